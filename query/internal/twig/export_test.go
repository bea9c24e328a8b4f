package twig

// SetScale makes small documents go the ways of large ones: in windows of so many nodes,
// and with any two groups merged. 0 restores the real sizes.
func SetScale(nodes float64) {
	testScale, fewGroups = nodes, 8
	if nodes > 0 {
		fewGroups = 1
	}
}
