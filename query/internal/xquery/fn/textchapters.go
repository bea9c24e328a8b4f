package fn

// textChapters returns the tables of the functions that read and write text.
func textChapters() [][]def {
	return [][]def{stringFunctions(), collationFunctions(), regexFunctions(), uriFunctions(), externalFunctions(), jsonFunctions(), searchFunctions()}
}
