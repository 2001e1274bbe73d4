package dedup

import (
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

const (
	// window is how far apart two feeds may bring the same packet.
	window = int64(2 * time.Second)
	// estimatedWindow is for a packet with a time of day in a recording with no stamps.
	// One report that only the other feed has can put that recording's clock so far ahead.
	estimatedWindow = int64(10 * time.Second)
)

func isEstimated(a, b *raw.Stream) bool {
	return a.Identity.Origin.Estimated || b.Identity.Origin.Estimated
}

// reach is how far from a packet others matter: its originals, and the copies that have taken those already.
func reach(a, b *raw.Stream) int64 {
	if isEstimated(a, b) {
		return estimatedWindow + window
	}
	return 2 * window
}

// mayRepeat says that two streams are not parts of one feed, on which a packet that comes twice was sent twice.
func mayRepeat(a, b *raw.Stream) bool {
	switch {
	case a.ID == b.ID:
		return false
	case isForeign(a) && isForeign(b):
		// Each archiver makes a stream of its own for the feed's messages.
		return a.Identity.Feed != b.Identity.Feed
	case raw.RelationOf(a.Identity, b.Identity) == raw.Same:
		return !areSuccessive(a, b)
	}
	return true
}

// isForeign says that a stream's messages came to Kafka from another producer.
func isForeign(s *raw.Stream) bool { return strings.HasPrefix(s.Identity.Source, "kafka:") }

// areSuccessive says that one of two recordings goes on where the other ends, as the files of one recorder do.
func areSuccessive(a, b *raw.Stream) bool {
	// Only recordings of two networks agree, differ, and agree again.
	if countShares(a, b) > 1 || countShares(b, a) > 1 {
		return false
	}
	margin := int64(time.Microsecond) // the database's precision
	if isEstimated(a, b) {
		margin = overlap.Margin
	}
	follows := func(later, earlier utc.Span) bool { return earlier.To <= later.From+margin }
	return follows(a.Received, b.Received) || follows(b.Received, a.Received)
}

func countShares(s, owner *raw.Stream) (count int) {
	for _, share := range s.Shares {
		if share.Owner == owner.ID && !share.Truncated {
			count++
		}
	}
	return count
}

// accountsFor says that a packet which another stream stores is one of a stream's own.
func accountsFor(s *raw.Stream, at raw.Place) bool {
	_, found := s.NumberOf(at)
	return found
}
