package path

import (
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

const (
	// minRun is how long a sensor must see a target for the path to leave a less accurate one for it.
	minRun = int64(15 * time.Second)
	// minHandover is the least time between two sensors' reports in a path. In less, a bias would look like a leap.
	minHandover = int64(3 * time.Second)
	// worstDeviationM is more than any radar's. It keeps one report of no quality from outweighing a run.
	worstDeviationM = 1000
)

// run is what one sensor gave of a field with no gap.
type run struct {
	source associate.Source
	span   utc.Span
	// first and last are indexes of reports.
	first, last, count int
	sumOfDeviations    float32
}

func (r *run) duration() int64 { return r.span.To - r.span.From }

// deviationM is the mean, and for a short run more than any other's.
func (r *run) deviationM() float32 {
	mean := r.sumOfDeviations / float32(r.count)
	if r.duration() < minRun {
		return (mean + 2) * worstDeviationM
	}
	return mean
}

// bestRun returns the index of the one to follow. Among those that are about as accurate as any, and of those about as
// long, it takes the first sensor. Closer judgement would change between two like radars from one slice to the next.
func bestRun(runs []run) int {
	const alike = 1.25
	least := runs[0].deviationM()
	for i := range runs {
		least = min(least, runs[i].deviationM())
	}
	var longest int64
	for i := range runs {
		if runs[i].deviationM() <= alike*least {
			longest = max(longest, runs[i].duration())
		}
	}
	best := -1
	for i := range runs {
		isAlike := runs[i].deviationM() <= alike*least && runs[i].duration() >= longest-MaxGap
		if isAlike && (best < 0 || runs[i].source < runs[best].source) {
			best = i
		}
	}
	return best
}

// gives says that a report has a sound position or level that a path can take.
func gives(r *associate.Report, field associate.Field) bool {
	if field == associate.PositionField {
		return givesPosition(r)
	}
	return givesLevel(r)
}

func givesPosition(r *associate.Report) bool {
	return r.Flags&(associate.HasLatLon|associate.Extrapolated|associate.PositionDoubtful) == associate.HasLatLon
}

func givesLevel(r *associate.Report) bool {
	return r.Flags&(associate.Extrapolated|associate.LevelDoubtful) == 0 && r.Level >= lowestLevel && r.Level <= highestLevel
}

func lacksLevel(r *associate.Report) bool { return !givesLevel(r) }

func hasOnlyLevel(r *associate.Report) bool { return !givesPosition(r) && givesLevel(r) }

// choose sets the reports from which the path takes its positions, and its levels. No two of either have one time.
func (b *builder) choose(reports []*associate.Report) {
	b.isTaken = append(b.isTaken[:0], make([]bool, len(reports))...)
	b.covered = b.covered[:0]
	b.fillGaps(reports, associate.PositionField)
	b.positions = b.appendTaken(b.positions[:0], reports)

	// Levels come from the same reports, and from others only where those have none. That is seldom.
	if slices.ContainsFunc(b.positions, lacksLevel) || slices.ContainsFunc(reports, hasOnlyLevel) {
		b.covered = b.covered[:0]
		for i, r := range reports {
			b.isTaken[i] = b.isTaken[i] && givesLevel(r)
			if b.isTaken[i] {
				b.cover(utc.Span{From: r.Time, To: r.Time})
			}
		}
		b.fillGaps(reports, associate.LevelField)
	}
	b.levels = b.appendTaken(b.levels[:0], reports)
}

func (b *builder) appendTaken(dst, reports []*associate.Report) []*associate.Report {
	for i, isTaken := range b.isTaken {
		if isTaken {
			dst = append(dst, reports[i])
		}
	}
	return dst
}

// fillGaps takes from each run, the best first, the reports whose times are not covered yet.
func (b *builder) fillGaps(reports []*associate.Report, field associate.Field) {
	b.findRuns(reports, field)
	for {
		b.runs = slices.DeleteFunc(b.runs, func(r run) bool { return b.isCovered(r.span) })
		if len(b.runs) == 0 {
			return
		}
		best := bestRun(b.runs)
		b.take(&b.runs[best], reports, field)
		b.runs = slices.Delete(b.runs, best, best+1)
	}
}

func (b *builder) take(run *run, reports []*associate.Report, field associate.Field) {
	taken := utc.NoTime
	for i := run.first; i <= run.last; i++ {
		r := reports[i]
		isOfRun := r.Source == run.source && gives(r, field)
		if isOfRun && r.Time > taken.To && !b.isCovered(utc.Span{From: r.Time, To: r.Time}) {
			b.isTaken[i] = true
			taken.Include(r.Time)
		}
	}
	if !taken.IsEmpty() {
		b.cover(taken)
	}
}

func (b *builder) findRuns(reports []*associate.Report, field associate.Field) {
	runs := b.runs[:0]
	for i, r := range reports {
		if !gives(r, field) {
			continue
		}
		n := len(runs) - 1
		for n >= 0 && runs[n].source != r.Source {
			n--
		}
		if n < 0 || r.Time-runs[n].span.To > MaxGap {
			n = len(runs)
			runs = append(runs, run{source: r.Source, span: utc.Span{From: r.Time}, first: i})
		}
		run := &runs[n]
		run.span.To, run.last = r.Time, i
		run.count++
		if r.DeviationM < worstDeviationM {
			run.sumOfDeviations += max(0, r.DeviationM)
		} else {
			run.sumOfDeviations += worstDeviationM
		}
	}
	b.runs = runs
}

func (b *builder) isCovered(span utc.Span) bool {
	for _, covered := range b.covered {
		if span.From > covered.From-minHandover && span.To < covered.To+minHandover {
			return true
		}
	}
	return false
}

// cover adds a span to those that have reports, and joins it to any that it leaves no gap to.
func (b *builder) cover(span utc.Span) {
	near := span.Widened(MaxGap)
	b.covered = slices.DeleteFunc(b.covered, func(other utc.Span) bool {
		if other.Touches(near) {
			span = span.Cover(other)
		}
		return other.Touches(near)
	})
	b.covered = append(b.covered, span)
}
