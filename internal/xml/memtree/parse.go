package memtree

import (
	"fmt"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// Parse returns a tree of documents named 1.xml, 2.xml and so on, with signatures of four bytes.
func Parse(docs ...string) (*Tree, error) {
	return ParseWith(xmlparse.Options{}, Options{SignatureBytes: 4}, docs...)
}

// ParseWith is [Parse] with options for the parser and the tree.
func ParseWith(parsing xmlparse.Options, options Options, docs ...string) (*Tree, error) {
	if parsing.Names == nil {
		parsing.Names = xdm.NewNames()
	}
	tree, parser := New(parsing.Names, options), xmlparse.New()
	for i, doc := range docs {
		name := fmt.Sprintf("%d.xml", i+1)
		parser.Reset(strings.NewReader(doc), parsing)
		if err := tree.Load(name, parser); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return tree, nil
}
