package replay

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

// Query says which packets to replay.
type Query struct {
	// Span is on the time of receipt, unless ByReportTime is set.
	Span         utc.Span
	ByReportTime bool
	Filter       filter.Filter
	// KeepService lets service messages pass the filters on aircraft and category.
	KeepService bool
	// Follow goes on with the packets that are stored from now on, and never ends.
	Follow bool
	// Retime finds the times of day in each packet, for a Player that is to shift them.
	Retime bool
}

// Selection is the raw groups that may hold the packets.
func (q Query) Selection() raw.Selection {
	return raw.Selection{Span: q.Span, ByReportTime: q.ByReportTime, OrReceived: true, Feeds: q.Filter.Feeds}
}

// presence is nil unless the query is for an aircraft's records that are stored already.
// A flight's service messages are those of its own time and sensors.
func (q Query) presence(ctx context.Context, a *storage.Archive) (*raw.Presence, error) {
	switch {
	case len(q.Filter.Flights) > 0 && q.Follow:
		return nil, usage.Errorf("--flight cannot be followed, " +
			"since a report gets its flight only after it is stored; use --address")
	case len(q.Filter.Flights) == 0 && (q.Follow || q.KeepService):
		return nil, nil
	case q.ByReportTime:
		return flights.Locate(ctx, a.DB, q.Filter, q.Span)
	}
	return flights.Locate(ctx, a.DB, q.Filter, q.Span.Widened(utc.Day/2+raw.MaxGroupSpan))
}

// cuts says that the query picks among the blocks and records of a packet.
func (q *Query) cuts() bool {
	return q.ByReportTime || q.Filter.OnAircraft() || len(q.Filter.Categories)+len(q.Filter.Sensors) > 0
}

// Write streams the packets of a query to w, in one of Formats, and counts them.
// If it had to pass over a damaged raw group, it writes the rest and then fails.
func Write(ctx context.Context, a *storage.Archive, q Query, format string, w io.Writer) (packets int64, err error) {
	target, err := recording.NewWriter(format, w)
	if err != nil {
		return 0, err
	}
	merge, err := NewMerge(ctx, a, q)
	if err != nil {
		return 0, err
	}
	player := Player{Retime: q.Retime}
	err = cmp.Or(player.Play(ctx, merge, target), target.Close())
	if err == nil && merge.Damaged.Count > 0 {
		err = errors.New(merge.Damaged.First)
	}
	return player.Packets, err
}
