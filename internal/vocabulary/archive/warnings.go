package archive

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/radarchive/radarchive/internal/support/words"
	"github.com/radarchive/radarchive/internal/vocabulary/report"
)

// Log says what was stored, and what needs attention. verb is "stored" or the like.
func (s *Summary) Log(verb string, took time.Duration) {
	line := fmt.Sprintf("%s %s (%s) in %s", verb, words.Count(s.Packets, "packet"), words.Bytes(s.Bytes), took.Round(10*time.Millisecond))
	if s.Packets > 0 {
		line += ", received " + s.Received.String()
	}
	slog.Info(line)
	var rows []string
	for _, table := range report.Tables {
		if n := s.Rows[table.Name]; n > 0 {
			rows = append(rows, humanize.Comma(n)+" "+table.Name)
		}
	}
	if s.Packets > 0 {
		slog.Info("rows: " + strings.Join(append(rows, humanize.Comma(s.Rejects.Count)+" rejects"), ", "))
	}
	editions := map[string]bool{}
	for key, choice := range s.Notes.Editions {
		editions[fmt.Sprintf("CAT%03d %s", key.Category, choice.Name)] = true
	}
	if len(editions) > 0 {
		slog.Info("editions: " + strings.Join(slices.Sorted(maps.Keys(editions)), ", "))
	}
	if n := s.Notes.Copies; n > 0 {
		slog.Info("left out " + words.Count(n, "report") + " that another feed had brought too")
	}
	if s.Repeated > 0 {
		slog.Info("passed over " + words.Count(s.Repeated, "packet") + " that the archive already held")
	}
	s.LogWarnings()
}

// topic is a kind of warning, and the feed, sensor or category that it is about.
type topic struct{ kind, about string }

const (
	rejectsKind = "warnings of rejects"
	gapsKind    = "warnings of gaps"
)

// warnings returns what needs attention.
func (s *Summary) warnings() map[topic]string {
	w, notes := map[topic]string{}, &s.Notes
	if n := s.Rejects.Count; n > 0 {
		w[topic{kind: rejectsKind}] = fmt.Sprintf("%s did not decode; the bytes are kept, and listed in the table rejects. The first: %s", words.Count(n, "block"), s.Rejects.First)
	}
	if n := s.Gaps.Count; n > 0 {
		w[topic{kind: gapsKind}] = fmt.Sprintf("%s with %s known to be lost; see the view gaps. The first cause: %s", words.Count(n, "gap"), words.Count(s.Lost, "packet"), s.Gaps.First)
	}
	if n := s.Doubtful.Count; n > 0 {
		w[topic{"warnings of packets that may be there twice", s.Doubtful.First}] = fmt.Sprintf(
			"%s may repeat another recording, but that cannot be told, so both are kept. The first: %s", words.Count(n, "packet"), s.Doubtful.First)
	}
	if n := notes.Malformed.Count; n > 0 {
		w[topic{kind: "warnings of malformed fields"}] = fmt.Sprintf("%s did not fit their layout, and stay as hex. The first: %s", words.Count(n, "expansion or special purpose field"), notes.Malformed.First)
	}
	for category, n := range notes.Undefined {
		if n > 0 {
			w[topic{"categories with no definition", fmt.Sprintf("%03d", category)}] = fmt.Sprintf("CAT%03d has no definition, so %s of it stayed raw; --definition adds one", category, words.Count(n, "block"))
		}
	}
	for key, n := range notes.Unfit {
		w[topic{"sensors that fit no edition", key.String()}] = fmt.Sprintf(
			"sensor %s fits no known edition of CAT%03d, so %s stayed raw. Describe its layout in a definition file, and run radarchive rebuild --definition FILE",
			key.Sensor, key.Category, words.Count(n, "block"))
	}
	for feed, c := range notes.Trailers {
		w[topic{"feeds with vendor bytes", feed}] = fmt.Sprintf("feed %s: %s had vendor bytes after the last block, such as %s; they are not decoded", feed, words.Count(c.Count, "packet"), c.First)
	}
	for id, c := range notes.Skewed {
		w[topic{"sensors whose times are far from their receipt", id.String()}] = fmt.Sprintf("sensor %s: the time in %s is over a minute from the time of receipt; the first is %s it", id, words.Count(c.Count, "report"), c.First)
	}
	for id, n := range notes.Unplaced {
		w[topic{"sensors with no site", id.String()}] = fmt.Sprintf("sensor %s has no site, so %s got no position. Set it, now or later: radarchive sensor set %[1]s --lat DEGREES --lon DEGREES --height METRES", id, words.Count(n, "report"))
	}
	return w
}

// LogWarnings logs a summary's warnings: a few of each kind, and a count of the rest.
func (s *Summary) LogWarnings() { new(Watcher).Committed(s) }

// Watcher logs the warnings of a long-running command, each at most once in a while.
type Watcher struct {
	said map[topic]time.Time
}

// Committed is for Options.
func (w *Watcher) Committed(s *Summary) {
	if w.said == nil || len(w.said) > 10_000 {
		w.said = map[topic]time.Time{}
	}
	var few words.Few
	defer few.Count()
	warnings := s.warnings()
	for _, t := range slices.SortedFunc(maps.Keys(warnings), func(x, y topic) int { return cmp.Or(cmp.Compare(x.kind, y.kind), cmp.Compare(x.about, y.about)) }) {
		// Losses go on mattering; the rest are conditions that have been named once.
		interval := 24 * time.Hour
		if t.kind == rejectsKind || t.kind == gapsKind {
			interval = time.Minute
		}
		if time.Since(w.said[t]) > interval {
			w.said[t] = time.Now()
			few.Warn(t.kind, warnings[t])
		}
	}
}
