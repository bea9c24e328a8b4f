package fn

import (
	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/fulltext"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

func searchFunctions() []def {
	return []def{{signature: "snippet(item()?, string; integer, string) element()?", flags: Nondeterministic, scalar: snippet}}
}

// A cachedSearch is the Cache of snippet.
type cachedSearch struct {
	words, language string
	searcher        *fulltext.Searcher
}

// snippet takes an item, a search string, a number of words and a language to stem by.
func snippet(c *Context, args []item.Item) item.Item {
	if args[0] == nil {
		return nil
	}
	words, length, language := item.StringOf(args[1]), int64(fulltext.SnippetWords), ""
	if len(args) > 2 {
		length = int64(min(max(item.ToFloat(args[2]), 1), 1<<40))
	}
	if len(args) > 3 {
		language = item.StringOf(args[3])
	}
	search, _ := c.Cache.(cachedSearch)
	if search.searcher == nil || search.words != words || search.language != language {
		selection := fulltext.Parse(words, language)
		search = cachedSearch{words, language, fulltext.NewSearcher(selection, &fulltext.Corpus{Host: c.Host})}
		c.Cache = search
	}
	parts := search.searcher.Snippet(args[0], length)
	b := c.Host.NewBuilder("")
	b.StartElement(xdm.Name{Local: "snippet"})
	for i, part := range parts {
		if i%2 == 0 {
			b.Text(part)
			continue
		}
		b.StartElement(xdm.Name{Local: "mark"})
		b.Text(part)
		b.End()
	}
	b.End()
	return b.Root()
}
