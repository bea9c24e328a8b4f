package serial

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/xylemdb/xylem/internal/xml/xdm"
	"github.com/xylemdb/xylem/query/internal/xquery/item"
)

const (
	xhtmlSpace  = "http://www.w3.org/1999/xhtml"
	svgSpace    = "http://www.w3.org/2000/svg"
	mathMLSpace = "http://www.w3.org/1998/Math/MathML"
)

// Lists of names, each with a space on both sides.
const (
	voidElements      = " area base br col embed hr img input link meta param "
	voidInHTML4       = " basefont frame isindex "
	voidInHTML5       = " command keygen source track wbr "
	formattedElements = " pre script style textarea title "
	inlineElements    = " a abbr acronym applet area audio b basefont bdi bdo big br button canvas cite code data datalist del dfn em" +
		" embed font i iframe img input ins kbd label map mark meter noscript object output picture progress q ruby s samp script" +
		" select slot small span strike strong sub sup template textarea time tt u var video wbr "
	booleanAttributes = " allowfullscreen async autofocus autoplay checked compact controls declare default defer disabled" +
		" formnovalidate hidden inert ismap itemscope loop multiple muted nohref noresize noshade novalidate nowrap open readonly" +
		" required reversed scoped seamless selected "
	uriAttributes = " action archive background cite classid codebase data datasrc formaction href icon longdesc manifest poster" +
		" profile src usemap "
)

func isIn(list, name string) bool { return name != "" && strings.Contains(list, " "+name+" ") }

func isURIAttribute(element, attribute string) bool {
	return isIn(uriAttributes, attribute) || element == "a" && attribute == "name" || element == "script" && attribute == "for"
}

func composed(text string) string { return norm.NFC.String(text) }

// chooseHTMLVersion defaults to HTML5 for html, and to XHTML 1.0 for xhtml.
func (m *markup) chooseHTMLVersion() {
	if !m.html && !m.xhtml {
		return
	}
	asked := m.params.text("html-version", "1")
	if m.html {
		asked = m.params.text("html-version", m.params.text("version", "5"))
	}
	version, err := strconv.ParseFloat(asked, 64)
	if err != nil || version < 1 || version > 5 {
		item.Fail("SESU0013", "HTML has no version %q", asked)
	}
	m.html5 = version == 5
}

// htmlName returns the name in lower case if it is that of an element of HTML, and otherwise nothing.
func (m *markup) htmlName(name xdm.Name) string {
	if name.Space == "" && (m.html || m.html5) || name.Space == xhtmlSpace && (m.xhtml || m.html5) {
		return strings.ToLower(name.Local)
	}
	return ""
}

// losesPrefix reports whether HTML5 knows the elements of a namespace only without a prefix.
func (m *markup) losesPrefix(space string) bool {
	return m.html5 && (space == xhtmlSpace || space == svgSpace || space == mathMLSpace)
}

func (m *markup) isVoid(e element) bool {
	return isIn(voidElements, e.html) || m.html5 && isIn(voidInHTML5, e.html) || !m.html5 && isIn(voidInHTML4, e.html)
}

// isInline reports whether white space beside the element might show. That goes for all that are foreign.
func (m *markup) isInline(name xdm.Name) bool {
	html := m.htmlName(name)
	return isIn(inlineElements, html) || html == "" && (m.html || m.losesPrefix(name.Space))
}

func (m *markup) inRawText() bool {
	return m.html && slices.ContainsFunc(m.open, func(e element) bool { return e.html == "script" || e.html == "style" })
}

func (m *markup) htmlAttributeEscape(r rune, rest string) string {
	if r == '<' || r == '&' && strings.HasPrefix(rest, "{") {
		return ""
	}
	return m.attributeEscape(r, rest)
}

// contentType writes the first child of a head.
func (m *markup) contentType(head element) {
	if head.indented {
		m.newLine(len(m.open))
	}
	meta := element{name: xdm.Name{Prefix: head.name.Prefix, Local: "meta"}, html: "meta"}
	m.raw("<" + meta.name.String() + ` http-equiv="Content-Type" content="`)
	m.escaped(m.params.text("media-type", "text/html")+"; charset="+m.encoding, m.attributeEscape)
	m.raw(`"`)
	m.closeStartTag(&meta, false)
}

// isOldContentType reports whether n is a meta element that contentType has replaced.
func (m *markup) isOldContentType(n xdm.Node) bool {
	if n.Kind != xdm.Element || len(m.open) == 0 || !m.parent().typed || m.htmlName(m.tree.Name(n)) != "meta" {
		return false
	}
	return slices.ContainsFunc(m.tree.Attributes(nil, n), func(a xdm.Node) bool {
		name := m.tree.Name(a).Local
		return strings.EqualFold(name, "charset") ||
			strings.EqualFold(name, "http-equiv") && strings.EqualFold(item.TrimSpace(string(m.tree.Value(a))), "Content-Type")
	})
}
