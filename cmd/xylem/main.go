// Xylem loads XML into an indexed store, and queries it.
//
// Run "xylem help" for the commands, or see docs/command.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/base/remedy"
	"github.com/xylemdb/xylem/internal/xml/input"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// version is set by the linker for a release.
var version string

// The groups of commands, in the order of the help.
const (
	groupQuery      = "Load and query:"
	groupUpdate     = "Update:"
	groupStore      = "Look after a store:"
	groupExperiment = "Experiment:"
)

// commands holds the makers of each group's commands.
var commands = map[string][]func() *cobra.Command{}

// register adds commands to a group. Each file calls it from its init.
func register(group string, makers ...func() *cobra.Command) {
	commands[group] = append(commands[group], makers...)
}

func main() {
	xmlparse.AdviseFlags()
	input.AdviseFlags()
	os.Exit(execute(os.Args[1:]))
}

// The exit statuses.
const (
	statusDone   = 0
	statusFailed = 1 // bad data or a failed operation
	statusUsage  = 2 // a bad command line or query
)

// execute runs a command line and returns its exit status.
func execute(args []string) int {
	// A closed pipe becomes an error, so that stores are closed and temporary files removed.
	signal.Ignore(syscall.SIGPIPE)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	// The process ends right afterwards, and to stop the notices first would only take time.
	ctx, stop := signal.NotifyContext(remedy.For(context.Background(), remedy.Command), signals...)
	context.AfterFunc(ctx, stop) // a second signal kills

	root := newRoot(args...)
	parsed := false
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil || isClosedPipe(err) {
		return statusDone
	}
	complain(err)
	if !parsed {
		fmt.Fprintf(os.Stderr, "Usage: %s\nRun '%s --help' for more.\n", cmd.UseLine(), cmd.CommandPath())
		return statusUsage
	}
	return statusOf(err)
}

// newRoot returns the command that runs args, or any command line if there are none.
func newRoot(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:   "xylem COMMAND",
		Short: "Xylem is an embedded XML database",
		Long: `Xylem loads XML into an indexed store, which is a folder, and queries it.

Results go to stdout; progress, warnings and hints go to stderr. The exit status is
0 when done, 1 for bad data or a failed operation, and 2 for a bad command line or query.`,
		Example: `  xylem load books.db library.xml
  xylem guide books.db
  xylem query books.db '//book[author = "Jane Austen"]/title'`,
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		if strings.HasPrefix(err.Error(), "unknown shorthand") {
			return fmt.Errorf("%w; put -- before a query or value that starts with '-'", err)
		}
		return err
	})
	// Scripts run query in loops, and to build the other commands would take a twentieth of its time.
	if len(args) > 0 && args[0] == "query" {
		root.AddCommand(newQueryCommand())
		return root
	}
	for _, group := range []string{groupQuery, groupUpdate, groupStore, groupExperiment} {
		if len(commands[group]) > 0 {
			root.AddGroup(&cobra.Group{ID: group, Title: group})
		}
		for _, build := range commands[group] {
			cmd := build()
			cmd.GroupID = group
			root.AddCommand(cmd)
		}
	}
	addCobraCommands(root)
	return root
}

// addCobraCommands adds help and completion, which come without examples.
func addCobraCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	examples := map[string]string{
		"help":                  "  xylem help query",
		"completion":            "  source <(xylem completion bash)",
		"completion bash":       "  source <(xylem completion bash)",
		"completion zsh":        "  source <(xylem completion zsh)",
		"completion fish":       "  xylem completion fish | source",
		"completion powershell": "  xylem completion powershell | Out-String | Invoke-Expression",
	}
	for name, example := range examples {
		if cmd, _, err := root.Find(strings.Fields(name)); err == nil {
			cmd.Example = example
		}
	}
}

func versionText() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// arguments accepts as many arguments as cmd.Use names. One that ends in ... may repeat.
func arguments(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	switch {
	case len(args) < len(names):
		return fmt.Errorf("%s needs %s", cmd.Name(), strings.Join(names, " "))
	case len(args) > len(names) && !strings.Contains(cmd.Use, "..."):
		return fmt.Errorf("unexpected argument %q; put quotes around one that has spaces", args[len(names)])
	}
	return nil
}

// A usageError is a fault in the command line that parsing the flags does not show.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func statusOf(err error) int {
	_, usage := errors.AsType[usageError](err)
	fault, badQuery := errors.AsType[*xylem.QueryError](err)
	if usage || badQuery && !fault.Dynamic() || errors.Is(err, xylem.ErrPlan) || errors.Is(err, xylem.ErrSearch) || errors.Is(err, xylem.ErrSettings) || errors.Is(err, path.ErrBadPattern) {
		return statusUsage
	}
	return statusFailed
}
