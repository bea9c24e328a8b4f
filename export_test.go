package xylem_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/xylemdb/xylem"
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

func TestExportEqualsSource(t *testing.T) {
	folders := []string{"testdata"}
	for _, corpus := range []string{"shakespeare", "mondial", "xmark", "dblp", "tei", "treebank"} {
		folders = append(folders, "../shared/data/"+corpus)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			files := must(filepath.Glob(folder + "/*.xml"))
			if len(files) == 0 {
				t.Skip("no such data")
			}
			for _, layout := range []xylem.Layout{xylem.DFS, xylem.BFS} {
				db := reopenedWith(t, files, layout)
				for _, file := range files {
					var exported bytes.Buffer
					wantErr(t, db.Export(t.Context(), &exported, file), nil)
					if !bytes.Equal(eventsOf(exported.Bytes(), file), eventsOf(must(os.ReadFile(file)), file)) {
						t.Errorf("%s differs under %v", file, layout)
					}
				}
			}
		})
	}
}

func reopenedWith(t *testing.T, files []string, layout xylem.Layout) *xylem.DB {
	path := filepath.Join(t.TempDir(), "db")
	db := openDB(t, path, xylem.Cluster(layout))
	wantErr(t, db.Update(func(tx *xylem.Tx) (err error) {
		for _, file := range files {
			beside := xylem.FS(os.DirFS(filepath.Dir(file)), filepath.Base(file))
			err = errors.Join(err, tx.Load(t.Context(), file, bytes.NewReader(must(os.ReadFile(file))), beside))
		}
		return err
	}), nil)
	wantErr(t, db.Close(), nil)
	return openDB(t, path, xylem.ReadOnly())
}

// eventsOf spells out all that the parser finds in text, with the DTDs that lie beside file.
func eventsOf(text []byte, file string) (events []byte) {
	names, parser := xdm.NewNames(), xmlparse.New()
	parser.Reset(bytes.NewReader(text), xmlparse.Options{Names: names, FS: os.DirFS(filepath.Dir(file)), Base: filepath.Base(file)})
	add := func(mark byte, id xdm.NameID, data []byte) {
		name := names.Name(id)
		events = append(append(append(events, 0, mark), name.Space+" "+name.String()+" "...), data...)
		events = append(events, 0)
	}
	for {
		switch token, err := parser.Next(); {
		case errors.Is(err, io.EOF):
			return events
		case err != nil:
			panic(fmt.Sprint(file, ": ", err))
		case token.Kind == xdm.TextToken: // in pieces, which may be cut anywhere
			events = append(events, token.Data...)
		case token.Kind == xdm.StartToken:
			add('<', token.Name, nil)
			for _, attr := range token.Attrs {
				add('@', attr.Name, attr.Value)
			}
		case token.Kind == xdm.InstructionToken:
			add('?', token.Name, token.Data)
		case token.Kind == xdm.EndToken:
			add('>', 0, nil)
		default:
			add(byte(token.Kind), 0, token.Data)
		}
	}
}
