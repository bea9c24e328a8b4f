package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// A bench is one run of the whole benchmark.
type bench struct {
	settings
	ctx context.Context
	dir string // temporary
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// An outcome is what a process printed, and how long it took.
type outcome struct {
	stdout, stderr string
	took           time.Duration
}

// A program is a command with its first arguments, and what it needs in its environment.
type program struct {
	args, env []string
}

func command(args ...string) program { return program{args: args} }

func (p program) with(args ...string) program {
	return program{append(p.args[:len(p.args):len(p.args)], args...), p.env}
}

// execute runs p once.
func (b *bench) execute(p program) (outcome, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(b.ctx, p.args[0], p.args[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), p.env...), &stdout, &stderr
	start := time.Now()
	err := cmd.Run()
	took := time.Since(start)
	if err != nil {
		return outcome{}, fmt.Errorf("%s: %w", cmd, withComplaint(err, stderr.String()))
	}
	return outcome{stdout.String(), stderr.String(), took}, nil
}

func withComplaint(err error, stderr string) error {
	stderr = strings.TrimSpace(stderr)
	if stderr == "" {
		return err
	}
	return fmt.Errorf("%w\n%s", err, stderr)
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return strings.TrimSpace(line)
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}
