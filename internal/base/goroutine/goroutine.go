// Package goroutine tells goroutines apart, only to turn a certain deadlock into an error.
package goroutine

import (
	"bytes"
	"runtime"
	"strconv"
)

// ID returns the number at the head of a stack trace, or 0 if there is none.
func ID() uint64 {
	var trace [40]byte
	digits, _, _ := bytes.Cut(bytes.TrimPrefix(trace[:runtime.Stack(trace[:], false)], []byte("goroutine ")), []byte(" "))
	id, _ := strconv.ParseUint(string(digits), 10, 64)
	return id
}
