package measure

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// withoutOutliers returns the report as a reference takes it. As the subject's, it is judged by all that it says.
func (r *Report) withoutOutliers() *Report {
	if r.Causes == [len(associate.Fields)]associate.Cause{} {
		return r
	}
	doubted := associate.Report{Flags: r.Flags}
	doubted.SetCauses(r.Causes)
	sound := *r
	sound.Flags = doubted.Flags
	if doubted.Has(associate.CallsignDoubtful) {
		sound.Callsign = associate.None
	}
	return &sound
}

// falseStretch is a time in which a flight's reference had positions that are outliers.
type falseStretch struct {
	flight    int64
	from, to  float64
	positions int64
	cause     associate.Cause
}

// minListedPositions tells a stretch from a few wild positions, which are only counted.
const minListedPositions = 10

// leftOut keeps the positions that a comparator's references lack since they are outliers.
type leftOut struct {
	positions int64
	open      map[int64]*falseStretch
	longest   []*falseStretch
}

// add takes a flight's reference tracks, over the times from one to before another.
func (l *leftOut) add(flight int64, tracks []*track, from, to float64) {
	var outliers []*Report
	for _, t := range tracks {
		for n := t.search(from); n < len(t.reports) && t.reports[n].Time < to; n++ {
			if r := &t.reports[n]; r.Causes[associate.PositionField] != associate.Sound {
				outliers = append(outliers, r)
			}
		}
	}
	slices.SortFunc(outliers, compareReports)
	for _, r := range outliers {
		cause := r.Causes[associate.PositionField]
		s := l.open[flight]
		if s == nil || s.cause != cause || r.Time-s.to > contextS {
			l.close(flight)
			s = &falseStretch{flight: flight, from: r.Time, cause: cause}
			l.open[flight] = s
		}
		s.to = r.Time
		s.positions++
		l.positions++
	}
}

// close ends a flight's stretch, if it has one.
func (l *leftOut) close(flight int64) {
	s := l.open[flight]
	delete(l.open, flight)
	if s == nil || s.positions < minListedPositions {
		return
	}
	l.longest = append(l.longest, s)
	slices.SortFunc(l.longest, func(a, b *falseStretch) int {
		return cmp.Or(cmp.Compare(b.positions, a.positions), cmp.Compare(a.from, b.from))
	})
	l.longest = l.longest[:min(len(l.longest), maxListed)]
}

func (l *leftOut) write(r *result) {
	if l.positions > 0 {
		r.note("Outliers are left out of the reference. They make %s, which the function outliers lists.",
			textfmt.Count(l.positions, "position"))
	}
	for _, s := range l.longest {
		r.LeftOut = append(r.LeftOut, evaluation.Stretch{
			Flight: evaluation.Flight{ID: strconv.FormatInt(s.flight, 10), From: timeOf(s.from), To: timeOf(s.to)},
			Cause:  associate.Causes[s.cause],
		})
	}
}
