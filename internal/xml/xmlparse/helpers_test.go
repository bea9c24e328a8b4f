package xmlparse

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xylemdb/xylem/internal/xml/xdm"
)

// pieces gives out at most size bytes a read.
type pieces struct {
	rest string
	size int
}

func (r *pieces) Read(dst []byte) (int, error) {
	if r.rest == "" {
		return 0, io.EOF
	}
	n := copy(dst[:min(len(dst), r.size)], r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// dump writes the tokens much as XML, with nothing escaped, texts in brackets,
// namespaces in braces, and # or * after the name of an ID or a reference.
func dump(p *Parser, lines bool) (string, error) {
	var out strings.Builder
	name := func(id xdm.NameID) string {
		if name := p.names.Name(id); name.Space != "" && name.Space != xdm.XMLSpace && name.Space != xdm.XMLNSSpace {
			return "{" + name.Space + "}" + name.String()
		}
		return p.names.Name(id).String()
	}
	inText, complete := false, 0
	for {
		token, err := p.Next()
		if err != nil && !errors.Is(err, io.EOF) {
			return out.String()[:complete], err // How much of a last text comes before an error is not promised.
		}
		continued := inText && err == nil && token.Kind == xdm.TextToken
		if inText && !continued {
			out.WriteString("]")
		}
		if err != nil {
			return out.String(), nil
		}
		if lines && !continued {
			fmt.Fprint(&out, p.Line())
		}
		switch inText = token.Kind == xdm.TextToken; token.Kind {
		case xdm.StartToken:
			out.WriteString("<" + name(token.Name))
			for _, a := range token.Attrs {
				fmt.Fprintf(&out, " %s%s=%q", name(a.Name), [...]string{"", "#", "*", ""}[a.Role], a.Value)
			}
			out.WriteString(">")
		case xdm.EndToken:
			out.WriteString("</>")
		case xdm.TextToken:
			if len(token.Data) == 0 {
				return "", errors.New("an empty piece of text")
			}
			if !continued {
				out.WriteString("[")
			}
			out.Write(token.Data)
		case xdm.CommentToken:
			fmt.Fprintf(&out, "<!--%s-->", token.Data)
		case xdm.InstructionToken:
			fmt.Fprintf(&out, "<?%s %s?>", name(token.Name), token.Data)
		case xdm.DoctypeToken:
			fmt.Fprintf(&out, "(%s)", token.Data)
		}
		if !inText {
			complete = out.Len()
		}
	}
}

// shared is used by one test at a time, which makes every test one of Reset too.
var shared = New()

func start(r io.Reader, o Options) *Parser {
	if o.Names == nil {
		o.Names = xdm.NewNames()
	}
	shared.generalOnly = false
	shared.Reset(r, o)
	return shared
}

func parse(doc string, o Options) (string, error) {
	return dump(start(strings.NewReader(doc), o), false)
}

func drain(p *Parser) (err error) {
	for err == nil {
		_, err = p.Next()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// agree checks that both paths, a warm cache and reads of the given sizes all yield the same tokens, lines and error.
func agree(t testing.TB, doc string, o Options, sizes ...int) {
	t.Helper()
	o.Names = xdm.NewNames()
	p := start(strings.NewReader(doc), o)
	p.generalOnly = true
	want, wantErr := dump(p, true)
	for _, size := range append(sizes, len(doc)) {
		got, err := dump(start(&pieces{doc, size}, o), true)
		if got != want || fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("%.300q in pieces of %d:\n got %.300q, %v\nwant %.300q, %v", doc, size, got, err, want, wantErr)
		}
	}
}
