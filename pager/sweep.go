package pager

import (
	"context"
	"slices"
)

// fewPages is how many dead pages may wait, to be deleted by the next commit
// at no extra sync. More than that wake the janitor.
const fewPages = 256

// garbage returns the change that deletes the free lists which no snapshot
// needs, oldest first, as long as they hold at most limit pages in all. The
// caller holds mu.
func (p *Pager) garbage(limit uint64) change {
	c := change{drop: new(pageSet)}
	var count uint64
	for _, list := range p.due() {
		count += list.pages.GetCardinality()
		if count > limit {
			break
		}
		c.drop.Or(list.pages)
		c.settled = append(c.settled, list.version)
	}
	return c
}

// due returns the free lists that no snapshot needs. The caller holds mu.
func (p *Pager) due() []freeList {
	oldest := p.head.version
	if p.life.Err() == nil { // after Close, snapshots read nothing
		for version := range p.readers {
			oldest = min(oldest, version)
		}
	}
	n := 0
	for n < len(p.free) && p.free[n].version <= oldest {
		n++
	}
	return p.free[:n]
}

// settle forgets the free lists that c has deleted. The caller holds mu.
func (p *Pager) settle(c change) {
	for len(p.free) > 0 && len(c.settled) > 0 && p.free[0].version <= c.settled[len(c.settled)-1] {
		p.free = p.free[1:]
	}
	if len(c.settled) > 0 {
		p.free = slices.Clone(p.free) // let go of the deleted lists
	}
}

// sweep deletes every page that nothing can read any more.
func (p *Pager) sweep() error {
	p.sweeping.Lock()
	defer p.sweeping.Unlock()
	p.mu.Lock()
	c := p.garbage(1 << 63)
	c.drop.Or(p.orphans)
	p.mu.Unlock()
	if c.drop.IsEmpty() {
		return nil
	}
	if err := p.apply(c); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.settle(c)
	p.orphans.AndNot(c.drop)
	return nil
}

// wake has the janitor look for space to give back. The caller holds mu.
func (p *Pager) wake() {
	p.untidy = true
	if !p.cleaning && !p.readOnly && p.life.Err() == nil {
		p.cleaning = true
		p.janitor.Go(p.clean)
	}
}

// clean is the janitor. It has nobody to report to, but a failure that matters
// stops the next write (invariant 6), and anything else is tried again later.
func (p *Pager) clean() {
	for {
		p.mu.Lock()
		p.cleaning = p.untidy && p.life.Err() == nil
		if !p.cleaning {
			p.mu.Unlock()
			return
		}
		p.untidy = false
		var dead uint64
		for _, list := range p.due() {
			dead += list.pages.GetCardinality()
		}
		p.mu.Unlock()
		if dead > fewPages {
			_ = p.sweep()
		}
		_ = p.tidy(p.life, false)
	}
}

// Reclaim gives back at once all the space that no open snapshot needs. Without
// it, space is given back when enough has gathered to be worth the work.
func (p *Pager) Reclaim(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := p.sweep(); err != nil {
		return err
	}
	return p.tidy(ctx, true)
}

func (p *Pager) tidy(ctx context.Context, thorough bool) error {
	return p.modify(func(b backend) error { return b.tidy(ctx, thorough) })
}
