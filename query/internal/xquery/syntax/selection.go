package syntax

// ContainsText is "contains text".
type ContainsText struct {
	Pos
	Input     Expr
	Selection Selection
}

// A Selection is a full-text selection: a pointer to one of the FT types.
// It is no expression of its own; [Children] of a ContainsText visits the expressions in it.
type Selection interface{ selection() }

// The selections. Windows and distances are in words.
type (
	// FTWords looks for the words of the strings of Value.
	FTWords struct {
		Value   Expr
		Mode    FTMode
		Occurs  *FTRange  // may be nil
		Options FTOptions // those in force, from the prolog and the selections around it
	}
	// FTAnd is ftand.
	FTAnd struct{ Left, Right Selection }
	// FTOr is ftor.
	FTOr struct{ Left, Right Selection }
	// FTNotIn is "not in".
	FTNotIn struct{ Left, Right Selection }
	// FTNot is ftnot.
	FTNot struct{ Of Selection }
	// FTOrdered is "ordered".
	FTOrdered struct{ Of Selection }
	// FTWindow is "window N words".
	FTWindow struct {
		Of   Selection
		Size Expr
	}
	// FTDistance is "distance RANGE words".
	FTDistance struct {
		Of    Selection
		Range FTRange
	}
	// FTContent is "at start", "at end", or with both "entire content".
	FTContent struct {
		Of             Selection
		AtStart, AtEnd bool
	}
	// FTWeight is "weight {N}".
	FTWeight struct {
		Of     Selection
		Weight Expr
	}
)

// An FTRange bounds a number. A nil bound is none; "exactly N" has only Min, and Exactly.
type FTRange struct {
	Min, Max Expr
	Exactly  bool
}

// FTMode says how the strings of an [FTWords] combine.
type FTMode uint8

// The modes.
const (
	FTAny FTMode = iota
	FTAnyWord
	FTAll
	FTAllWords
	FTPhrase
)

// FTCase is the case option.
type FTCase uint8

// The case options.
const (
	CaseInsensitive FTCase = iota
	CaseSensitive
	Lowercase
	Uppercase
)

// FTOptions are match options. The zero value has the defaults.
type FTOptions struct {
	Case       FTCase
	Diacritics bool // sensitive
	Wildcards  bool
	Stemming   bool
	Language   string // empty for the default
}

func (*FTWords) selection()    {}
func (*FTAnd) selection()      {}
func (*FTOr) selection()       {}
func (*FTNotIn) selection()    {}
func (*FTNot) selection()      {}
func (*FTOrdered) selection()  {}
func (*FTWindow) selection()   {}
func (*FTDistance) selection() {}
func (*FTContent) selection()  {}
func (*FTWeight) selection()   {}
