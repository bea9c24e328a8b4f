package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/cluster"
	"github.com/xylemdb/xylem/internal/engine/store"
)

// A parsedFlag is a flag whose every use is passed to a function.
type parsedFlag struct {
	placeholder string
	parse       func(string) error
}

func (f parsedFlag) Set(value string) error { return f.parse(value) }
func (f parsedFlag) Type() string           { return f.placeholder }
func (f parsedFlag) String() string         { return "" }

// flagFunc adds a flag that parse reads. Its error makes a bad command line.
func flagFunc(cmd *cobra.Command, name, placeholder, usage string, parse func(string) error) {
	cmd.Flags().Var(parsedFlag{placeholder, parse}, name, usage)
}

// choiceFlag adds a flag that takes one of some words, and completes them.
func choiceFlag(cmd *cobra.Command, value *string, name, usage string, choices ...string) {
	flagFunc(cmd, name, "NAME", usage, func(word string) error { return choose(value, word, choices) })
	completeFlag(cmd, name, choices...)
}

func choose(value *string, word string, choices []string) error {
	if !slices.Contains(choices, word) {
		return fmt.Errorf("use one of %s", strings.Join(choices, ", "))
	}
	*value = word
	return nil
}

func completeFlag(cmd *cobra.Command, name string, choices ...string) {
	// It fails only for a flag that was never added.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// numberFlag adds a flag that takes a whole number from least up.
func numberFlag(cmd *cobra.Command, name, usage string, least int, set func(int)) {
	flagFunc(cmd, name, "N", usage, func(text string) error {
		n, err := strconv.Atoi(text)
		if err != nil || n < least {
			return fmt.Errorf("give a whole number from %d", least)
		}
		set(n)
		return nil
	})
}

// parseSize reads a number of bytes, like 4096, 64MiB or 1GB.
func parseSize(text string) (int64, error) {
	size, err := humanize.ParseBytes(text)
	if err != nil || size > 1<<60 {
		return 0, errors.New("give a size like 4096, 64MiB or 1GiB")
	}
	return int64(size), nil
}

// cacheFlag adds --cache.
func cacheFlag(cmd *cobra.Command) *int64 {
	size := int64(xylem.DefaultCacheSize)
	flagFunc(cmd, "cache", "SIZE", "memory for cached pages (default "+humanize.IBytes(uint64(size))+")", func(text string) (err error) {
		size, err = parseSize(text)
		return err
	})
	return &size
}

// coresFlag adds --cores.
func coresFlag(cmd *cobra.Command) *int {
	cores := 0
	numberFlag(cmd, "cores", "read with at most N cores (default all)", 1, func(n int) { cores = n })
	return &cores
}

// settingsFlags are the settings of a store that were given.
type settingsFlags struct{ settings []xylem.Setting }

func addSettingsFlags(cmd *cobra.Command) *settingsFlags {
	f, usual := new(settingsFlags), store.DefaultSettings()
	flagFunc(cmd, "cluster", "dfs|bfs", fmt.Sprintf("keep a node with its descendants, or with its siblings (new stores: %v)", usual.Cluster), func(name string) error {
		layout, err := cluster.Parse(name)
		f.settings = append(f.settings, xylem.Cluster(layout))
		return err
	})
	completeFlag(cmd, "cluster", "dfs", "bfs")
	flagFunc(cmd, "page-size", "BYTES", fmt.Sprintf("size of a page, a power of two from 4096 (new stores: %d)", usual.PageSize), func(text string) error {
		size, err := parseSize(text)
		f.settings = append(f.settings, xylem.PageSize(int(min(size, 1<<30))))
		return err
	})
	numberFlag(cmd, "signature-bytes", fmt.Sprintf("size of an element's signature, 0 to 10 (new stores: %d)", usual.SignatureBytes), 0, func(n int) {
		f.settings = append(f.settings, xylem.SignatureBytes(n))
	})
	flagFunc(cmd, "full-text", "bool", "index the words, for search and contains text; =false does not (new stores: false)", func(text string) error {
		on, err := strconv.ParseBool(text)
		if err != nil {
			return errors.New("give true or false")
		}
		f.settings = append(f.settings, xylem.FullText(on))
		return nil
	})
	cmd.Flags().Lookup("full-text").NoOptDefVal = "true"
	return f
}

func (f *settingsFlags) options() (options []xylem.Option) {
	for _, setting := range f.settings {
		options = append(options, setting)
	}
	return options
}
