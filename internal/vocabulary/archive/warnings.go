package archive

import (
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

// warnings returns what needs attention, keyed so that a service can limit how often it says each.
func (s *Summary) warnings() map[string]string {
	w, notes := map[string]string{}, &s.Notes
	if n := s.Rejects.Count; n > 0 {
		w["rejects"] = fmt.Sprintf("%s did not decode; the bytes are kept, and listed in the table rejects. The first: %s", words.Count(n, "block"), s.Rejects.First)
	}
	if n := s.Gaps.Count; n > 0 {
		w["gaps"] = fmt.Sprintf("%s with %s known to be lost; see the view gaps. The first cause: %s", words.Count(n, "gap"), words.Count(s.Lost, "packet"), s.Gaps.First)
	}
	if n := notes.Malformed.Count; n > 0 {
		w["malformed"] = fmt.Sprintf("%s did not fit their layout, and stay as hex. The first: %s", words.Count(n, "expansion or special purpose field"), notes.Malformed.First)
	}
	for category, n := range notes.Undefined {
		if n > 0 {
			w[fmt.Sprintf("undefined %03d", category)] = fmt.Sprintf("CAT%03d has no definition, so %s of it stayed raw; --definition adds one", category, words.Count(n, "block"))
		}
	}
	for feed, c := range notes.Trailers {
		w["trailer "+feed] = fmt.Sprintf("feed %s: %s had vendor bytes after the last block, such as %s; they are not decoded", feed, words.Count(c.Count, "packet"), c.First)
	}
	for id, c := range notes.Skewed {
		w["skew "+id.String()] = fmt.Sprintf("sensor %s: the time in %s is over a minute from the time of receipt; the first is %s it", id, words.Count(c.Count, "report"), c.First)
	}
	for id, n := range notes.Unplaced {
		w["unplaced "+id.String()] = fmt.Sprintf("sensor %s has no site, so %s got no position. Set it, now or later: radarchive sensor set %[1]s --lat DEGREES --lon DEGREES --height METRES", id, words.Count(n, "report"))
	}
	return w
}

// LogWarnings logs a summary's warnings, with no more than a few of a kind.
func (s *Summary) LogWarnings() {
	const mostOfAKind = 8
	warnings, kinds := s.warnings(), map[string]int{}
	for _, key := range slices.Sorted(maps.Keys(warnings)) {
		kind, _, _ := strings.Cut(key, " ")
		if kinds[kind]++; kinds[kind] <= mostOfAKind {
			slog.Warn(warnings[key])
		} else if kinds[kind] == mostOfAKind+1 {
			slog.Warn("and more like that")
		}
	}
}

// Watcher logs the warnings of a long-running command, each at most once in a while.
type Watcher struct {
	said map[string]time.Time
}

// Committed is for Options.
func (w *Watcher) Committed(s *Summary) {
	if w.said == nil || len(w.said) > 10_000 {
		w.said = map[string]time.Time{}
	}
	for key, warning := range s.warnings() {
		// Losses go on mattering; the rest are conditions that have been named once.
		interval := 24 * time.Hour
		if key == "rejects" || key == "gaps" {
			interval = time.Minute
		}
		if time.Since(w.said[key]) > interval {
			w.said[key] = time.Now()
			slog.Warn(warning)
		}
	}
}
