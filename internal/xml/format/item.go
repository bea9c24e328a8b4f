package format

import "github.com/xylemdb/xylem/internal/xml/result"

// itemRow readies a row of XQuery for the format, and reports whether that has written it too.
func (p *printer) itemRow(row *result.Row) (written bool, err error) {
	switch format := p.options.Format; {
	case format == CSV:
		return false, row.Item.Tabulate()
	case row.Values[0].Kind != result.Deferred:
		return false, nil
	case format == XML && !p.options.Indent || format == Text:
		p.out.begin(nil)
		written, err = row.Item.Stream(&p.out, format == XML)
	}
	if err != nil {
		p.out.fail(err)
		return true, p.out.end()
	}
	if !written {
		return false, row.Item.Settle()
	}
	p.out.byte('\n')
	return true, p.out.end()
}
