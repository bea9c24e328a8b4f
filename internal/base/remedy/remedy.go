// Package remedy words the way out that a hint offers, for whoever will read it:
// a Go programmer, a user of the command, or one of its shell.
package remedy

import (
	"context"
	"fmt"
	"strings"
)

// An Audience is the reader of hints.
type Audience uint8

// The audiences.
const (
	Library Audience = iota
	Command
	Shell
)

type key struct{}

// For returns a context whose hints are worded for an audience.
func For(ctx context.Context, a Audience) context.Context { return context.WithValue(ctx, key{}, a) }

// Of returns the audience of a context, which is [Library] unless [For] said otherwise.
func Of(ctx context.Context) Audience {
	a, _ := ctx.Value(key{}).(Audience)
	return a
}

func (a Audience) pick(wordings ...string) string { return wordings[a] }

// Bind returns what binds a prefix, safe to paste.
func (a Audience) Bind(prefix, uri string) string {
	switch a {
	case Command:
		return "--ns '" + strings.ReplaceAll(prefix+"="+uri, "'", `'\''`) + "'"
	case Shell:
		return ":ns " + prefix + "=" + uri
	}
	return fmt.Sprintf("xylem.Namespace(%q, %q)", prefix, uri)
}

// Unbind says how to be rid of the default namespace.
func (a Audience) Unbind() string {
	return a.pick(`leave out xylem.Namespace("", URI)`, "leave out --ns =URI", "type :ns =")
}

// XQuery returns what makes a query XQuery.
func (a Audience) XQuery() string {
	return a.pick("xylem.XQuery()", "--xquery", `xquery version "3.1"; before the query`)
}

// Guide returns what shows a store's names.
func (a Audience) Guide() string { return a.pick("DB.Guide", "'xylem guide'", ":guide") }

// List returns what lists a store's documents.
func (a Audience) List() string { return a.pick("DB.Documents", "'xylem ls'", ":ls") }

// Pattern returns what selects documents by a pattern.
func (a Audience) Pattern() string { return a.pick("xylem.In", "--doc", ":doc") }

// Document returns what selects one document by its name.
func (a Audience) Document() string { return a.pick("xylem.InDocument", "--doc-name", ":doc-name") }

// WordIndex returns what gives a store a word index.
func (a Audience) WordIndex() string {
	if a == Library {
		return "DB.Compact with xylem.FullText(true)"
	}
	return "'xylem compact DB --full-text'"
}

// Tables returns the formats that keep any value within its row and column.
func (a Audience) Tables() string {
	return a.pick("xylem.CSV or xylem.JSON", "--format csv or --format json", ":format csv or :format json")
}
