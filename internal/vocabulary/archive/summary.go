package archive

import (
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/report"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Summary is what has been stored or rebuilt.
type Summary struct {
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
func (s *Summary) Count(run packet.Run) {
	for _, p := range run.Packets {
		if p.Kind != packet.Gap {
			s.cover(utc.Span{From: p.Time, To: p.Time})
			s.Packets, s.Bytes = s.Packets+1, s.Bytes+int64(len(p.Data))
		}
	}
}

func (s *Summary) cover(received utc.Span) {
	if s.Packets == 0 {
		s.Received = received
	}
	s.Received = s.Received.Cover(received)
}

// Merge adds a later summary.
func (s *Summary) Merge(later *Summary) {
	if later.Packets > 0 {
		s.cover(later.Received)
	}
	s.Packets, s.Bytes, s.Repeated = s.Packets+later.Packets, s.Bytes+later.Bytes, s.Repeated+later.Repeated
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
