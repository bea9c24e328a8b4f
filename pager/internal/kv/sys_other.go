//go:build !linux

package kv

import "os"

// badgerSyncs is false, as Badger's msync does nothing on Windows, and leaves
// writes in the drive's cache on macOS.
const badgerSyncs = false

// handlePath returns no path, as only Linux has them for open folders.
func handlePath(*os.File) string { return "" }

func syncData(file *os.File) error { return file.Sync() }
