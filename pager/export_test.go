package pager

// Mishaps is the number of things that can go wrong in [StartFaulty].
const Mishaps = int(mishaps)

// StartFaulty returns a pager in memory at whose given step of writing a mishap strikes.
// Restart opens what it has stored, as after a crash, and says whether the mishap came.
func StartFaulty(kind, step int) (p *Pager, restart func() (*Pager, bool, error), err error) {
	stored := newMemory()
	f := &faulty{backend: stored, mishap: mishap(kind), steps: step}
	p, err = start(f, false)
	return p, func() (*Pager, bool, error) {
		again, err := start(stored, false)
		return again, f.struck, err
	}, err
}
