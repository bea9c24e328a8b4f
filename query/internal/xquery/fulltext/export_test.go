package fulltext

import "testing"

// LimitSteps makes the matcher give up early until the test ends.
func LimitSteps(tb testing.TB) {
	usual := freeSteps
	freeSteps = 20_000
	tb.Cleanup(func() { freeSteps = usual })
}
