//go:build !amd64 || purego

package xmlparse

func markBlocks(w *window, first, last int) { markBlocksPortable(w, first, last) }

func legalPrefix(text []byte) int { return legalPrefixPortable(text) }
