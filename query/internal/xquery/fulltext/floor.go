package fulltext

import (
	"cmp"
	"slices"
)

// rate returns the score of a match, and whether that reaches the floor.
func (f *Finder) rate(l *lane, words span) (score float64, wanted bool) {
	if f.Floor == nil {
		return 0, true
	}
	if l.statistics == nil {
		f.rankPhrases()
		l.statistics = f.searcher.statisticsOn(l.path)
	}
	if floor := f.Floor(); floor > f.floor {
		f.floor = floor
		f.dropLeads()
	}
	score = f.searcher.score(&f.index.matcher, words, l.statistics)
	return score, score >= f.floor
}

// A prospect is a phrase, with the most that it can add to a score.
type prospect struct {
	phrase *node
	worth  float64
}

// rankPhrases sets the prospects, the least first, unless they are set.
func (f *Finder) rankPhrases() {
	if f.prospects != nil {
		return
	}
	s := f.searcher
	s.surveyIndex(f.scope.Searched)
	for i, phrase := range s.scored {
		most := 0.0
		for _, p := range f.scope.Searched {
			most = max(most, s.statisticsOn(p).worth[i])
		}
		f.prospects = append(f.prospects, prospect{phrase, most})
	}
	slices.SortStableFunc(f.prospects, func(a, b prospect) int { return cmp.Compare(a.worth, b.worth) })
}

// dropLeads is Turtle and Flood's MaxScore. If "the" and "of" together are worth less than the
// floor, then a match of "the" ftor "of" ftor "crown" is wanted only if it has "crown".
func (f *Finder) dropLeads() {
	var needed, present []*node
	sum := 0.0
	for _, p := range f.prospects {
		sum += p.worth
		if scaled(sum) >= f.floor {
			needed = append(needed, p.phrase)
		}
	}
	for _, l := range f.leads {
		present = append(present, l.phrase)
	}
	if f.index.cost(needed) < f.index.cost(present) {
		f.follow(needed)
		f.near = false // A phrase counts in the score even if it lies far from the match.
	}
}
