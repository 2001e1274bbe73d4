package pipeline

import (
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/storage"
)

// Summary is what has been stored.
type Summary struct {
	Packets, Bytes int64
	// Repeated counts the packets that the archive held already.
	Repeated int64
	// Received runs from the first time of receipt to the last, if there are any packets.
	Received storage.Span
	Rows     map[string]int64 // by table
	Rejects  report.Counted
	// Gaps counts the losses recorded, and Lost the packets known to be in them.
	Gaps  report.Counted
	Lost  int64
	Notes report.Notes
}

func (s *Summary) count(run raw.Run) {
	for _, p := range run.Packets {
		if p.Kind != raw.Gap {
			s.stretch(storage.Span{From: p.Time, To: p.Time})
			s.Packets, s.Bytes = s.Packets+1, s.Bytes+int64(len(p.Data))
		}
	}
}

func (s *Summary) stretch(by storage.Span) {
	if s.Packets == 0 {
		s.Received = by
	}
	s.Received = storage.Span{From: min(s.Received.From, by.From), To: max(s.Received.To, by.To)}
}

func (s *Summary) addRows(table string, count int64) {
	if s.Rows == nil {
		s.Rows = map[string]int64{}
	}
	s.Rows[table] += count
}

func (s *Summary) addBatch(b *storage.Batch) {
	for table, count := range b.Rows {
		s.addRows(table.Name, count)
	}
	s.Rejects.Merge(report.Counted{Count: b.Rejects, First: b.FirstReject})
	for _, gap := range b.Gaps() {
		s.Gaps.Add(gap.Cause)
		s.Lost += gap.Packets
	}
}

// Merge adds a later summary.
func (s *Summary) Merge(later *Summary) {
	if later.Packets > 0 {
		s.stretch(later.Received)
	}
	s.Packets, s.Bytes, s.Repeated = s.Packets+later.Packets, s.Bytes+later.Bytes, s.Repeated+later.Repeated
	s.Lost += later.Lost
	for table, count := range later.Rows {
		s.addRows(table, count)
	}
	s.Rejects.Merge(later.Rejects)
	s.Gaps.Merge(later.Gaps)
	s.Notes.Merge(&later.Notes)
}
