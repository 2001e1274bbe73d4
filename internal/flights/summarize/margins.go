package summarize

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// remember keeps what the next slice needs of one. It gets the reports as they were stored, since a round that begins
// with that slice has nothing else.
func (r *round) remember(s *slice) {
	r.reached = s.Start + report.SliceLength
	r.recent = append(r.recent[:0], since(s.Reports, r.reached-lookback)...)
	r.recentTexts = s.Texts
	for n := range r.recent {
		r.recent[n].ClearOutliers()
	}
}

// since returns those of some reports, which are in order, from a time on.
func since(reports []associate.Report, from int64) []associate.Report {
	n, _ := slices.BinarySearchFunc(reports, from, func(r associate.Report, t int64) int { return cmp.Compare(r.Time, t) })
	return reports[n:]
}

// tails returns those of the open tracklets, each with its reports of the margin before a slice.
func (r *round) tails(s *slice) []*associate.Tail {
	tails := make([]*associate.Tail, len(r.open))
	var claims []*flights.Claim
	for n, t := range r.open {
		tails[n] = t.tail
		t.tail.Margin = nil
		if t.Last >= s.Start-associate.Margin {
			claims = append(claims, t.claim(int64(n+1)))
		}
	}
	members := flights.NewMembers(claims)

	texts := make([]int32, len(r.recentTexts))
	for n, text := range r.recentTexts {
		texts[n] = s.intern([]byte(text))
	}
	margin := since(r.recent, s.Start-associate.Margin)
	for n := range margin {
		before := &margin[n]
		before.Callsign, before.Emergency = texts[before.Callsign], texts[before.Emergency]
		if owner := members.ChainOf(before); owner != 0 {
			tails[owner-1].Margin = append(tails[owner-1].Margin, before)
		}
	}
	return tails
}
