package commit

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// Stats is what has been stored or rebuilt.
type Stats struct {
	Packets, Bytes int64
	// Repeated counts the packets that the archive held already.
	Repeated int64
	// Doubtful counts the packets that were stored although another recording may hold them too.
	Doubtful report.Counted
	// Received bounds the times of receipt, if there are any packets.
	Received utc.Span
	Rows     map[string]int64 // by table
	Rejects  report.Counted
	// Gaps counts the losses recorded, and Lost the packets known to be in them.
	Gaps report.Counted
	Lost int64
	// Damaged counts the raw groups that a rebuild could not read, and whose rows it left alone.
	Damaged report.Counted
	Notes   report.Notes
}

// Count adds a run's packets.
func (s *Stats) Count(run packet.Run) {
	for _, p := range run.Packets {
		if p.Kind != packet.Gap {
			s.cover(utc.Span{From: p.Time, To: p.Time})
			s.Packets++
			s.Bytes += int64(len(p.Data))
		}
	}
}

func (s *Stats) cover(received utc.Span) {
	if s.Packets == 0 {
		s.Received = received
	}
	s.Received = s.Received.Cover(received)
}

// Merge adds later stats.
func (s *Stats) Merge(later *Stats) {
	if later.Packets > 0 {
		s.cover(later.Received)
	}
	s.Packets += later.Packets
	s.Bytes += later.Bytes
	s.Repeated += later.Repeated
	s.Lost += later.Lost
	if s.Rows == nil {
		s.Rows = map[string]int64{}
	}
	for table, count := range later.Rows {
		s.Rows[table] += count
	}
	s.Rejects.Merge(later.Rejects)
	s.Gaps.Merge(later.Gaps)
	s.Doubtful.Merge(later.Doubtful)
	s.Damaged.Merge(later.Damaged)
	s.Notes.Merge(&later.Notes)
}

// Log says what was stored, and what needs attention. verb is "stored" or the like.
func (s *Stats) Log(verb string, took time.Duration) {
	line := fmt.Sprintf("%s %s (%s) in %s", verb, textfmt.Count(s.Packets, "packet"), textfmt.Bytes(s.Bytes),
		took.Round(10*time.Millisecond))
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
		slog.Info("left out " + textfmt.Count(n, "report") + " that another feed had brought too")
	}
	if s.Repeated > 0 {
		slog.Info("passed over " + textfmt.Count(s.Repeated, "packet") + " that the archive already held")
	}
	s.LogWarnings()
}

// warnings returns what needs attention.
func (s *Stats) warnings() map[topic]string {
	w := map[topic]string{}
	warn := func(kind, about, format string, args ...any) { w[topic{kind, about}] = fmt.Sprintf(format, args...) }
	notes := &s.Notes
	if n := s.Rejects.Count; n > 0 {
		warn(rejectsKind, "",
			"%s did not decode; the bytes are kept, and listed in the table rejects. The first: %s", textfmt.Count(n,
				"block"), s.Rejects.First)
	}
	if n := s.Gaps.Count; n > 0 {
		lost := ""
		if s.Lost > 0 {
			lost = " with " + textfmt.Count(s.Lost, "packet") + " known to be lost"
		}
		warn(gapsKind, "", "%s%s; see the view gaps. The first cause: %s", textfmt.Count(n, "gap"), lost, s.Gaps.First)
	}
	if n := s.Doubtful.Count; n > 0 {
		warn("warnings of packets that may be there twice", s.Doubtful.First,
			"%s may repeat another recording, but that cannot be told, so both are kept. The first: %s",
			textfmt.Count(n, "packet"), s.Doubtful.First)
	}
	if n := notes.Malformed.Count; n > 0 {
		warn("warnings of malformed fields", "",
			"%s did not fit their layout, and stay as hex. The first: %s", textfmt.Count(n,
				"expansion or special purpose field"), notes.Malformed.First)
	}
	for category, n := range notes.Undefined {
		if n > 0 {
			warn("categories with no definition", fmt.Sprintf("%03d", category),
				"CAT%03d has no definition, so %s of it stayed raw; --definition adds one",
				category, textfmt.Count(n, "block"))
		}
	}
	for key, n := range notes.Unfit {
		warn("sensors that fit no edition", key.String(),
			"sensor %s fits no known edition of CAT%03d, so %s stayed raw. Describe its layout in a definition file, "+
				"and run radarchive rebuild --definition FILE",
			key.Sensor, key.Category, textfmt.Count(n, "block"))
	}
	for feed, c := range notes.Trailers {
		warn("feeds with vendor bytes", feed,
			"feed %s: %s had vendor bytes after the last block, such as %s; they are not decoded",
			feed, textfmt.Count(c.Count, "packet"), c.First)
	}
	for id, c := range notes.Skewed {
		warn("sensors whose times are far from their receipt", id.String(),
			"sensor %s: the time in %s is over a minute from the time of receipt; the first is %s it",
			id, textfmt.Count(c.Count, "report"), c.First)
	}
	for id, n := range notes.Unplaced {
		warn("sensors with no site", id.String(),
			"sensor %s has no site, so %s got no position. Set it, now or later: "+
				"radarchive sensor set %[1]s --lat DEGREES --lon DEGREES --height METRES", id, textfmt.Count(n, "report"))
	}
	return w
}

// LogWarnings logs the warnings: a few of each kind, and a count of the rest.
func (s *Stats) LogWarnings() { new(WarningLog).Committed(s) }
