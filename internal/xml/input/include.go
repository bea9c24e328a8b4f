package input

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/xylemdb/xylem/internal/xml/xmlparse"
)

// Patterns choose the files of a folder or an archive. None stands for *.xml.
//
// One without a slash is held against a file's name, and one with a slash against its
// whole path, or its end after "**/". Letter case and a compression suffix do not matter.
type Patterns []string

// Check refuses a pattern that is not well-formed.
func (p Patterns) Check() error {
	for _, pattern := range p {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("%w: %s", err, pattern)
		}
	}
	return nil
}

// takes reports whether the file at a slash-separated path is to be read.
func (p Patterns) takes(name string) bool {
	if isMetadata(name) {
		return false
	}
	if len(p) == 0 {
		return strings.EqualFold(path.Ext(DocumentName(name)), ".xml")
	}
	return slices.ContainsFunc(p, func(pattern string) bool { return matches(pattern, name) })
}

// isMetadata reports whether name is like those under which macOS keeps a file's attributes.
func isMetadata(name string) bool { return strings.HasPrefix(path.Base(name), "._") }

func matches(pattern, name string) bool {
	pattern, name = strings.ToLower(pattern), strings.ToLower(name)
	pattern, anywhere := strings.CutPrefix(pattern, "**/")
	if anywhere || !strings.Contains(pattern, "/") {
		steps := strings.Split(name, "/")
		name = strings.Join(steps[max(0, len(steps)-1-strings.Count(pattern, "/")):], "/")
	}
	whole, _ := path.Match(pattern, name)
	unpacked, _ := path.Match(pattern, DocumentName(name))
	return whole || unpacked || pattern == name
}

// within returns the patterns for the members of an archive: all but those that chose the archive itself.
func (p Patterns) within(archive string) Patterns {
	return slices.DeleteFunc(slices.Clone(p), func(pattern string) bool {
		return strings.Trim(pattern, "*") != "" && matches(pattern, archive)
	})
}

func (p Patterns) String() string { return cmp.Or(strings.Join(p, " or "), ".xml") }

// includeRemedy is what messages call the option that sets the patterns.
var includeRemedy = "xylem.Include(%q)"

// AdviseFlags makes messages name the command's flags in place of the library's options.
// It holds for the whole process, and must be called before any reading.
func AdviseFlags() { includeRemedy = "--include '%s'" }

// A leftovers counts, by ending, the files that were passed over and might have been wanted.
type leftovers struct {
	found, others map[string]int
}

// maxOthers is how many files of an ending, none of them XML, are looked at before the rest are taken on trust.
const maxOthers = 50

// isDTD reports whether a file has an ending that DTDs and their parts have.
func isDTD(name string) bool {
	return slices.Contains([]string{".dtd", ".ent", ".mod"}, strings.ToLower(path.Ext(name)))
}

// consider looks at the start of a file that no pattern took.
func (l *leftovers) consider(name string, open func() (io.ReadCloser, error)) {
	ending := strings.ToLower(path.Ext(DocumentName(name)))
	if isMetadata(name) || isDTD(name) || l.found[ending] == 0 && l.others[ending] == maxOthers {
		return
	}
	if l.found == nil {
		l.found, l.others = map[string]int{}, map[string]int{}
	}
	if ending == ".zip" || ending == ".tar" || ending == ".tgz" || startsLikeXML(open) {
		l.found[ending]++
	} else {
		l.others[ending]++
	}
}

func startsLikeXML(open func() (io.ReadCloser, error)) bool {
	file, err := open()
	if err != nil {
		return false
	}
	defer file.Close()
	text, err := Decompress(file)
	if err != nil {
		return false
	}
	defer text.Close()
	head, _ := io.ReadAll(io.LimitReader(text, 256))
	// Dropping the zeros and the byte order mark turns the markup of any Unicode form into ASCII.
	head = bytes.ToLower(bytes.TrimLeft(bytes.ReplaceAll(head, []byte{0}, nil), "\xef\xbb\xbf\xfe\xff\uFEFF \t\r\n"))
	html := bytes.HasPrefix(head, []byte("<!doctype html")) || bytes.HasPrefix(head, []byte("<html"))
	return len(head) > 1 && head[0] == '<' && !html && (head[1] == '!' || head[1] >= 'a' || bytes.HasPrefix(head, []byte("<?xml")))
}

// describe says what was passed over and how to read it, or nothing. Patterns
// take the place of *.xml, so the advice repeats that if it has chosen some files.
func (l *leftovers) describe(taken int) string {
	if len(l.found) == 0 {
		return ""
	}
	endings := slices.Sorted(maps.Keys(l.found))
	slices.SortStableFunc(endings, func(a, b string) int { return l.found[b] - l.found[a] })
	const shown = 6
	var counts []string
	for _, ending := range endings[:min(len(endings), shown)] {
		counts = append(counts, fmt.Sprint(l.found[ending], " ", cmp.Or(ending, "with no ending")))
	}
	if len(endings) > shown {
		counts = append(counts, "more")
	}
	advice := fmt.Sprintf(includeRemedy, "*"+endings[0])
	if taken > 0 {
		advice += ", and keep the rest with " + fmt.Sprintf(includeRemedy, "*.xml")
	}
	return fmt.Sprintf("passed over files that may be XML (%s): choose them with %s", strings.Join(counts, ", "), advice)
}

// conclude ends the listing of a folder or an archive, in which so many files were taken.
func (l *leftovers) conclude(label, kind string, taken int, o Options) error {
	note := l.describe(taken)
	if taken == 0 {
		note = cmp.Or(note, fmt.Sprintf("choose other files with "+includeRemedy, "GLOB"))
		return xmlparse.Unreadable(label, fmt.Errorf("no %s file in or below this %s; %s", o.Include, kind, note))
	}
	if note != "" && o.Warn != nil {
		o.Warn(label + ": " + note)
	}
	return nil
}
