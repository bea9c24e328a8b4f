package xmlparse

import "github.com/xylemdb/xylem/internal/xml/xdm"

// Next returns the next token, or io.EOF after the last. Any other error is an
// [*Error], and is returned again by every later call.
//
// It is the head of the fast path, which moves the cursor only once it has a whole
// token. The byte that ends the window fits no rule, so lengths need no checks.
func (p *Parser) Next() (*xdm.Token, error) {
	if !p.quick {
		if !p.empty {
			return p.general()
		}
		token := p.closeElement()
		p.empty = false
		p.choosePath()
		return token, nil
	}
	w, i := p.window, uint(p.pos)
	if w.bytes[i] != '<' {
		j := w.textStops.next(i)
		for w.bytes[j] != '<' {
			if w.bytes[j] != ']' || w.bytes[j+1] == ']' {
				return p.general()
			}
			j = w.textStops.next(j + 1)
		}
		if p.strip && (w.bytes[j+1] == '!' || w.bytes[j+1] == end) {
			return p.general() // A CDATA section may continue the text.
		}
		if !p.strip || !isBlank(w.bytes[i:j]) {
			p.start, p.pos, p.textToken.Data = int(i), int(j), w.bytes[i:j:j]
			return &p.textToken, nil
		}
		i = j
	}
	if w.bytes[i+1] != '/' {
		return p.quickStartTag(i)
	}
	name := p.open[len(p.open)-1].name
	from := i + 2
	to := from + uint(len(name.text))
	if w.key(from, to) != name.key || to >= windowSize || w.bytes[to] != '>' ||
		to-from > keySize && string(w.bytes[from:to]) != name.text {
		return p.general()
	}
	p.start, p.pos, p.quick = int(i), int(to+1), len(p.open) > 1
	return p.closeElement(), nil
}

// quickStartTag takes a tag whose names are known and whose values stand as they are written.
func (p *Parser) quickStartTag(start uint) (*xdm.Token, error) {
	w := p.window
	i := w.nameStops.next(start + 1)
	k := w.key(start+1, i)
	element := p.recent[k.slot(i-start-1)]
	if !element.isShort(k, i-start-1) {
		element = p.lookUp(start+1, i)
		if element == nil {
			return p.general()
		}
	}
	plain := element.described == p.serial && element.attlist == nil && element.element.current() && len(p.open) < xdm.MaxDepth
	p.startToken.Attrs, p.written = p.startToken.Attrs[:0], p.written[:0]
	empty := false
	if w.bytes[i] != '>' {
		var plainAttributes bool
		i, plainAttributes = p.quickAttributes(i)
		if i == 0 {
			return p.general()
		}
		plain, empty = plain && plainAttributes && len(p.options.Rules) == 0, w.bytes[i-1] == '/'
	}
	p.start, p.pos, p.quick = int(start), int(i+1), !empty
	if !plain {
		return p.openUnusual(element, empty)
	}
	p.open = append(p.open, opened{element, len(p.shadowed), p.strip})
	p.startToken.Name, p.empty = element.element.id, empty
	return &p.startToken, nil
}

// quickAttributes gathers the attributes from i on, and returns the position of the tag's
// '>', or 0 if the general path must read it. If they are plain, they are complete.
func (p *Parser) quickAttributes(i uint) (_ uint, plain bool) {
	w := p.window
	p.tags++
	plain = true
	for {
		from := i
		for isSpace(w.bytes[from]) {
			from++
		}
		switch b := w.bytes[from]; {
		case b == '>':
			return from, plain
		case b == '/' && w.bytes[from+1] == '>':
			return from + 1, plain
		case from == i:
			return 0, false
		}
		to := w.nameStops.next(from)
		k := w.key(from, to)
		attribute := p.recent[k.slot(to-from)]
		if !attribute.isShort(k, to-from) {
			attribute = p.lookUp(from, to)
		}
		quote := w.bytes[to+1]
		if attribute == nil || w.bytes[to] != '=' || quote != '"' && quote != '\'' {
			return 0, false
		}
		for i = w.valueStops.next(to + 2); w.bytes[i] != quote; i = w.valueStops.next(i + 1) {
			if w.bytes[i] != '"' && w.bytes[i] != '\'' {
				return 0, false
			}
		}
		name := &attribute.attribute
		if attribute.special || !name.current() || p.seen[name.expanded] == p.tags {
			plain = false
		} else {
			p.seen[name.expanded] = p.tags
		}
		p.written = append(p.written, attribute)
		p.startToken.Attrs = append(p.startToken.Attrs, xdm.Attr{Name: name.id, Role: attribute.role, Value: w.bytes[to+2 : i : i]})
		i++
	}
}

// openUnusual has the general path finish a tag that the fast path has read.
func (p *Parser) openUnusual(element *symbol, empty bool) (_ *xdm.Token, err error) {
	defer p.catch(&err)
	p.scratch = p.scratch[:0]
	if token := p.openElement(element, empty); token != nil {
		return token, nil
	}
	return p.general()
}

// key returns the key of the name between two positions.
func (w *window) key(from, to uint) key {
	mask := &keyMasks[min(to-from, keySize)]
	return key{w.word(from) & mask.low, w.word(from+8) & mask.high}
}

// slot returns the place among the recent symbols for a name of length n.
func (k key) slot(n uint) uint64 {
	return (k.low + k.high*31 + uint64(n)) * 0x9E3779B97F4A7C15 >> (64 - recentBits)
}

// isShort reports whether s is the name of length n that k holds whole.
func (s *symbol) isShort(k key, n uint) bool {
	return s != nil && s.key == k && uint(len(s.text)) == n && n <= keySize
}

// lookUp returns the symbol for the bytes between two positions, if they are a known name.
// Each name has two slots, so that a pair that collides need not go to the map.
func (p *Parser) lookUp(from, to uint) *symbol {
	name, k := p.window.bytes[from:to], p.window.key(from, to)
	if len(name) > keySize {
		k.high += p.window.word(to - 8)
	}
	slot := k.slot(to - from)
	first, second := &p.recent[slot], &p.recent[slot^1]
	if s := *first; s != nil && s.text == string(name) {
		return s
	}
	if s := *second; s != nil && s.text == string(name) {
		return s
	}
	s := p.symbols[string(name)]
	if s != nil {
		if *first != nil {
			*second = *first
		}
		*first = s
	}
	return s
}
