// Package replay selects stored packets and sends them on, at their original pace or any other.
package replay

import (
	"container/heap"
	"context"
	"io"

	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/storage"
)

// Packet is a stored packet and where it came from.
type Packet struct {
	raw.Packet
	Feed string
}

// Merge yields the packets of a selection by time of receipt. Those of one
// stream stay in the order in which they came, even if its clock stepped back.
type Merge struct {
	// Damaged counts the raw groups that could not be read, and were passed over.
	Damaged report.Counted
	// Bytes is an upper bound on what is selected.
	Bytes int64

	span    storage.Span
	waiting []*storage.Cursor // not yet opened, the earliest first
	open    tracks
}

// track is one stream being read.
type track struct {
	cursor  *storage.Cursor
	packets []raw.Packet
}

// NewMerge finds the streams that a selection covers.
func NewMerge(ctx context.Context, a *storage.Archive, s storage.Selection) (*Merge, error) {
	cursors, err := a.Cursors(ctx, s)
	m := &Merge{span: s.Span, waiting: cursors}
	for _, c := range cursors {
		m.Bytes += c.Bytes
	}
	return m, err
}

// Next returns the next packet, or io.EOF.
func (m *Merge) Next(ctx context.Context) (Packet, error) {
	for {
		if len(m.waiting) > 0 && (len(m.open) == 0 || m.waiting[0].Earliest <= m.open[0].packets[0].Time) {
			t := &track{cursor: m.waiting[0]}
			m.waiting = m.waiting[1:]
			if err := m.load(ctx, t); err != nil {
				return Packet{}, err
			}
			if len(t.packets) > 0 {
				heap.Push(&m.open, t)
			}
			continue
		}
		if len(m.open) == 0 {
			return Packet{}, io.EOF
		}
		t := m.open[0]
		p := Packet{t.packets[0], t.cursor.Feed}
		t.packets = t.packets[1:]
		if err := m.load(ctx, t); err != nil {
			return Packet{}, err
		}
		if len(t.packets) == 0 {
			heap.Pop(&m.open)
		} else if len(m.open) > 1 {
			heap.Fix(&m.open, 0)
		}
		if p.Kind != raw.Gap && m.span.Contains(p.Time) {
			return p, nil
		}
	}
}

// load leaves a track with no packets only at the end of its stream.
func (m *Merge) load(ctx context.Context, t *track) error {
	for len(t.packets) == 0 {
		g, err := t.cursor.Next(ctx)
		if g == nil {
			return err
		}
		run, err := g.Run()
		if err != nil {
			m.Damaged.Add(err.Error())
		}
		t.packets = run.Packets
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
	return a < b || a == b && ts[i].cursor.StreamID < ts[j].cursor.StreamID
}

func (ts *tracks) Pop() any {
	last := (*ts)[len(*ts)-1]
	*ts = (*ts)[:len(*ts)-1]
	return last
}
