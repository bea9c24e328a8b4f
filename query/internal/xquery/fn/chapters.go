package fn

// valueChapters returns the tables of the functions on everything but text.
func valueChapters() [][]def {
	return [][]def{}
}
