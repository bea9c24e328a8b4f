package source

// A Search is a search string, with the language by which to stem its words, if any.
type Search struct{ Words, Language string }
