package pipeline

import "github.com/radarchive/radarchive/storage/ingest/commit"

// Summary is what a call has done, even if it then failed.
type Summary struct {
	// Packets and Bytes count what was stored, or by an Ingestor published.
	Packets, Bytes int64
	// Repeated counts the packets that were passed over, since the archive held them already.
	Repeated int64
	// Rejects counts the runs of bytes that did not decode. An archive keeps them too.
	Rejects int64
	// Rows counts the rows that were stored, by the name of their table.
	Rows map[string]int64
}

func summaryOf(s *commit.Stats) Summary {
	return Summary{Packets: s.Packets, Bytes: s.Bytes, Repeated: s.Repeated, Rejects: s.Rejects.Count, Rows: s.Rows}
}
