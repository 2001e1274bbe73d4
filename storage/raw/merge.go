package raw

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"io"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/retry"
)

// ErrIdle is what a merge that follows returns, at most every IdlePeriod, while it has no packet.
var ErrIdle = errors.New("no packet has arrived")

// IdlePeriod is how often a merge that follows looks for new packets.
const IdlePeriod = 100 * time.Millisecond

// CursorSource is a Reader, or something that passes over some of a Reader's groups.
type CursorSource interface {
	QuickCursors(ctx context.Context, s Selection) ([]*Cursor, error)
}

// Merge yields the selected packets of all streams by time of receipt, each as a P. Those of
// one stream stay in the order in which they came, even if its clock stepped back. Start it with Rewind.
type Merge[P any] struct {
	Groups    CursorSource
	Selection Selection
	// Follow, if set, goes on with the packets that arrive after the stored ones. The merge then never ends.
	Follow *Arrivals
	// Pick appends what is wanted of a group, of which only the packets numbered in due may be.
	Pick   func(dst []P, run packet.Run, stored report.Context, due packet.Ranges) []P
	TimeOf func(*P) int64

	// Damaged counts the raw groups that could not be read, and were passed over.
	Damaged report.Counted
	// Bytes is about what is selected, before Pick.
	Bytes int64

	waiting []*Cursor // not yet opened, the earliest first
	open    lanes[P]
	opened  int
	idle    bool // the last look found nothing new
}

// lane is one stream being read.
type lane[P any] struct {
	cursor          *Cursor
	number          int // in the order of opening
	packets, buffer []P
	time            int64 // of packets[0]
}

// Rewind starts from the first packet.
func (m *Merge[P]) Rewind(ctx context.Context) (err error) {
	m.waiting, err = m.Groups.QuickCursors(ctx, m.Selection)
	m.open, m.Bytes = nil, Size(m.waiting)
	return err
}

// Next returns the next packet, or io.EOF. When following it returns ErrIdle instead.
func (m *Merge[P]) Next(ctx context.Context) (p P, err error) {
	for {
		if len(m.open) > 0 && len(m.open[0].packets) == 0 {
			// Only now, so that the last packet of a group does not wait for the next group that matches.
			if err := m.load(ctx, m.open[0]); err != nil {
				return p, err
			}
			if len(m.open[0].packets) == 0 {
				heap.Pop(&m.open)
			} else {
				heap.Fix(&m.open, 0)
			}
		}
		switch {
		case len(m.waiting) > 0 && (len(m.open) == 0 || m.waiting[0].Earliest <= m.open[0].time):
			l := &lane[P]{cursor: m.waiting[0], number: m.opened}
			m.waiting[0] = nil
			m.waiting = m.waiting[1:]
			m.opened++
			if err := m.load(ctx, l); err != nil {
				return p, err
			}
			if len(l.packets) > 0 {
				heap.Push(&m.open, l)
			}
		case len(m.open) > 0:
			l := m.open[0]
			p, l.packets = l.packets[0], l.packets[1:]
			if len(l.packets) > 0 {
				l.time = m.TimeOf(&l.packets[0])
				if len(m.open) > 1 {
					heap.Fix(&m.open, 0)
				}
			}
			return p, nil
		case m.Follow == nil:
			return p, io.EOF
		default:
			if err := m.look(ctx); err != nil {
				return p, err
			}
		}
	}
}

func (m *Merge[P]) look(ctx context.Context) (err error) {
	if m.idle {
		if err := retry.Sleep(ctx, IdlePeriod); err != nil {
			return err
		}
	}
	m.waiting, err = m.Follow.Cursors(ctx)
	m.idle = len(m.waiting) == 0
	if m.idle {
		return cmp.Or(err, ErrIdle)
	}
	return err
}

// load leaves a lane with no packets only at the end of its stream.
func (m *Merge[P]) load(ctx context.Context, l *lane[P]) error {
	for len(l.packets) == 0 {
		g, err := l.cursor.Next(ctx)
		if g == nil {
			return err
		}
		due := packet.Ranges{g.Unread}
		if m.Follow != nil {
			// What has been stored since the last look is left to the next one.
			due = m.Follow.Unseen(g.StreamID, g.Unread).Missing(g.Unread)
			if len(due) == 0 {
				continue
			}
		}
		if g.following != nil {
			g.following.decodeAhead()
		}
		run, err := g.Run()
		if err != nil {
			m.Damaged.Add(err.Error())
			continue
		}
		l.buffer = m.Pick(l.buffer[:0], run, g.Context, due)
		l.packets = l.buffer
	}
	l.time = m.TimeOf(&l.packets[0])
	return nil
}

// lanes is a heap by the time of each lane's next packet.
type lanes[P any] []*lane[P]

func (ls lanes[P]) Len() int      { return len(ls) }
func (ls lanes[P]) Swap(i, j int) { ls[i], ls[j] = ls[j], ls[i] }
func (ls *lanes[P]) Push(l any)   { *ls = append(*ls, l.(*lane[P])) }

func (ls lanes[P]) Less(i, j int) bool {
	a, b := ls[i], ls[j]
	return a.time < b.time ||
		a.time == b.time && cmp.Or(cmp.Compare(a.cursor.StreamID, b.cursor.StreamID), a.number-b.number) < 0
}

func (ls *lanes[P]) Pop() any {
	last := (*ls)[len(*ls)-1]
	*ls = (*ls)[:len(*ls)-1]
	return last
}
