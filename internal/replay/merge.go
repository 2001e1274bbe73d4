// Package replay selects stored packets and sends them on, at their original pace or any other.
package replay

import (
	"context"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

// Packet is a packet with what pacing and retiming need to know of it.
type Packet struct {
	packet.OnFeed

	clocks []clockField
	// lapAfter is set on the first packet of a new lap: how long after the last lap it is due.
	lapAfter int64
}

// Merge yields the packets of a query by time of receipt.
type Merge struct {
	*raw.Merge[Packet]

	cutter *cutter // nil if packets pass as they are
}

// NewMerge finds the streams that a query covers.
func NewMerge(ctx context.Context, a *storage.Archive, q Query) (*Merge, error) {
	m := &Merge{Merge: &raw.Merge[Packet]{
		Groups: a.Raw, Selection: q.Selection(), TimeOf: func(p *Packet) int64 { return p.Time },
		Pick: func(dst []Packet, run packet.Run, _ report.Context, due packet.Ranges) []Packet {
			for p := range run.Within(q.Span, due) {
				dst = append(dst, Packet{OnFeed: p})
			}
			return dst
		},
	}}
	var err error
	if m.Selection.Aircraft, err = q.presence(ctx, a); err != nil {
		return nil, err
	}
	if q.Follow {
		if m.Follow, err = a.Raw.Watch(ctx, m.Selection); err != nil {
			return nil, err
		}
	}
	if q.cuts() || q.Retime {
		known, err := a.Metadata.Catalog(ctx)
		if err != nil {
			return nil, err
		}
		m.cutter = newCutter(q, known)
		m.Pick = m.cutter.cut
		if len(q.Filter.Flights) > 0 {
			if m.cutter.flown, err = flights.Records(ctx, a.DB, a.Scanner, q.Filter.Flights); err != nil {
				return nil, err
			}
			if m.cutter.originals, err = readOriginals(ctx, a, m.Selection, m.cutter.flown); err != nil {
				return nil, err
			}
		}
	}
	return m, m.Rewind(ctx)
}

// Carried counts the records that match no filter, but name the sensor of a record that does.
func (m *Merge) Carried() int64 {
	if m.cutter == nil {
		return 0
	}
	return m.cutter.carried
}
