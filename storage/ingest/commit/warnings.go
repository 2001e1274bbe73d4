package commit

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/textfmt"
)

// topic is a kind of warning, and the feed, sensor or category that it is about.
type topic struct{ kind, about string }

const (
	rejectsKind = "warnings of rejects"
	gapsKind    = "warnings of gaps"
)

// WarningLog logs the warnings of a long-running command, each at most once in a while.
type WarningLog struct {
	said map[topic]time.Time
}

// Committed is for Options.
func (w *WarningLog) Committed(s *Stats) {
	if w.said == nil || len(w.said) > 10_000 {
		w.said = map[topic]time.Time{}
	}
	var log textfmt.Warnings
	defer log.Flush()
	warnings := s.warnings()
	byTopic := func(x, y topic) int { return cmp.Or(cmp.Compare(x.kind, y.kind), cmp.Compare(x.about, y.about)) }
	for _, t := range slices.SortedFunc(maps.Keys(warnings), byTopic) {
		// Losses go on mattering; the rest are conditions that have been named once.
		interval := 24 * time.Hour
		if t.kind == rejectsKind || t.kind == gapsKind {
			interval = time.Minute
		}
		if time.Since(w.said[t]) > interval {
			w.said[t] = time.Now()
			log.Warn(t.kind, warnings[t])
		}
	}
}
