package input

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// maxJobs is more decoders than one parser can keep busy.
const maxJobs = 16

// jobsAhead returns how many blocks to decode before their turn: one more than there are cores, so that none idles.
func jobsAhead() int { return min(runtime.GOMAXPROCS(0)+1, maxJobs) }

// DecodingMemory returns how much the blocks of files may take while they are decoded, to go by their names.
func DecodingMemory(files []File) (most int64) {
	const bzJobBytes = 8 << 20
	for _, file := range files {
		switch strings.ToLower(filepath.Ext(file.Path)) {
		case ".bz2", ".tbz2":
			most = max(most, int64(jobsAhead())*bzJobBytes)
		case ".xz", ".txz":
			most = max(most, xzAheadBytes)
		}
	}
	return most
}

// A job is work on a goroutine of its own.
type job struct {
	done chan struct{}
	err  error
}

func (j *job) start(work func() error) {
	j.done = make(chan struct{})
	go func() {
		defer close(j.done)
		j.err = guarded(work)
	}()
}

func (j *job) wait() error {
	<-j.done
	return j.err
}

// guarded turns a decoder's panic into an error, as no caller could catch it on another goroutine.
func guarded(work func() error) (err error) {
	defer func() {
		if caught := recover(); caught != nil {
			err = fmt.Errorf("%v", caught)
		}
	}()
	return work()
}
