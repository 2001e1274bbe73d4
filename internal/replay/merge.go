// Package replay selects stored packets and sends them on, at their original pace or any other.
package replay

import (
	"cmp"
	"container/heap"
	"context"
	"io"

	"github.com/radarchive/radarchive/internal/pipeline"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/storage"
)

// Packet is a stored packet and where it came from.
type Packet struct {
	raw.Packet
	Feed string

	clocks []clockField
	// lapAfter is set on the first packet of a new lap: how long after the last lap it is due.
	lapAfter int64
}

// wasReceived is false for the bytes between the frames of a damaged recording, which never were a packet.
func (p *Packet) wasReceived() bool { return p.Kind == raw.Received }

// Merge yields the packets of a query by time of receipt. Those of one
// stream stay in the order in which they came, even if its clock stepped back.
type Merge struct {
	// Damaged counts the raw groups that could not be read, and were passed over.
	Damaged report.Counted
	// Bytes is about what is selected, before any filter.
	Bytes int64

	archive  *storage.Archive
	query    Query
	cutter   *cutter           // nil if packets pass as they are
	arrivals *storage.Arrivals // nil unless following
	waiting  []*storage.Cursor // not yet opened, the earliest first
	open     tracks
	opened   int
	idle     bool // the last look found nothing new
}

// track is one stream being read.
type track struct {
	cursor          *storage.Cursor
	number          int // in the order of opening
	packets, buffer []Packet
}

// NewMerge finds the streams that a query covers.
func NewMerge(ctx context.Context, a *storage.Archive, q Query) (m *Merge, err error) {
	m = &Merge{archive: a, query: q}
	if q.cuts() || q.Retime {
		known, err := a.Knowledge(ctx)
		if err != nil {
			return nil, err
		}
		definitions, err := pipeline.Catalog(known.Definitions)
		if err != nil {
			return nil, err
		}
		m.cutter = newCutter(q, definitions)
	}
	if q.Follow {
		if m.arrivals, err = a.Watch(ctx, q.Selection()); err != nil {
			return nil, err
		}
	}
	return m, m.Rewind(ctx)
}

// Rewind starts again from the first packet.
func (m *Merge) Rewind(ctx context.Context) (err error) {
	m.open, m.Bytes = nil, 0
	m.waiting, err = m.archive.QuickCursors(ctx, m.query.Selection())
	for _, c := range m.waiting {
		m.Bytes += c.Bytes
	}
	return err
}

// Carried counts the records that match no filter, but name the sensor of a record that does.
func (m *Merge) Carried() int64 {
	if m.cutter == nil {
		return 0
	}
	return m.cutter.carried
}

// Next returns the next packet, or io.EOF. When following it returns ErrIdle instead.
func (m *Merge) Next(ctx context.Context) (Packet, error) {
	for {
		if len(m.open) > 0 && len(m.open[0].packets) == 0 {
			// Only now, so that the last packet of a group does not wait for the next group that matches.
			if err := m.load(ctx, m.open[0]); err != nil {
				return Packet{}, err
			} else if len(m.open[0].packets) == 0 {
				heap.Pop(&m.open)
			} else {
				heap.Fix(&m.open, 0)
			}
		}
		switch {
		case len(m.waiting) > 0 && (len(m.open) == 0 || m.waiting[0].Earliest <= m.open[0].packets[0].Time):
			t := &track{cursor: m.waiting[0], number: m.opened}
			m.waiting[0], m.waiting, m.opened = nil, m.waiting[1:], m.opened+1
			if err := m.load(ctx, t); err != nil {
				return Packet{}, err
			} else if len(t.packets) > 0 {
				heap.Push(&m.open, t)
			}
		case len(m.open) > 0:
			t := m.open[0]
			p := t.packets[0]
			if t.packets = t.packets[1:]; len(t.packets) > 0 && len(m.open) > 1 {
				heap.Fix(&m.open, 0)
			}
			return p, nil
		case m.arrivals == nil:
			return Packet{}, io.EOF
		default:
			if err := m.look(ctx); err != nil {
				return Packet{}, err
			}
		}
	}
}

func (m *Merge) look(ctx context.Context) (err error) {
	if m.idle {
		if err := retry.Sleep(ctx, idlePeriod); err != nil {
			return err
		}
	}
	m.waiting, err = m.arrivals.Cursors(ctx)
	if m.idle = len(m.waiting) == 0; m.idle {
		return cmp.Or(err, ErrIdle)
	}
	return err
}

// load leaves a track with no packets only at the end of its stream.
func (m *Merge) load(ctx context.Context, t *track) error {
	for len(t.packets) == 0 {
		g, err := t.cursor.Next(ctx)
		if g == nil {
			return err
		}
		due := storage.Ranges{g.Unread}
		if m.arrivals != nil {
			// What has been stored since the last look is left to the next one.
			if due = m.arrivals.Unseen(g.StreamID, g.Unread).Missing(g.Unread); len(due) == 0 {
				continue
			}
		}
		run, err := g.Run()
		switch t.buffer = t.buffer[:0]; {
		case err != nil:
			m.Damaged.Add(err.Error())
		case m.cutter != nil:
			t.buffer = m.cutter.cut(t.buffer, run, g.Context, due)
		default:
			for i, p := range run.Packets {
				if p.Kind != raw.Gap && m.query.Span.Contains(p.Time) && due.Contains(run.First+int64(i)) {
					t.buffer = append(t.buffer, Packet{Packet: p, Feed: g.Feed})
				}
			}
		}
		t.packets = t.buffer
	}
	return nil
}

// tracks is a heap by the time of each track's next packet.
type tracks []*track

func (ts tracks) Len() int      { return len(ts) }
func (ts tracks) Swap(i, j int) { ts[i], ts[j] = ts[j], ts[i] }
func (ts *tracks) Push(t any)   { *ts = append(*ts, t.(*track)) }

func (ts tracks) Less(i, j int) bool {
	a, b := ts[i].packets[0].Time, ts[j].packets[0].Time
	return a < b || a == b && cmp.Or(cmp.Compare(ts[i].cursor.StreamID, ts[j].cursor.StreamID), ts[i].number-ts[j].number) < 0
}

func (ts *tracks) Pop() any {
	last := (*ts)[len(*ts)-1]
	*ts = (*ts)[:len(*ts)-1]
	return last
}
