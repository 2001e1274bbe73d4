package scan

import (
	"container/heap"
	"context"
	"sort"
)

// merge gives a window's cold rows in order. It is a heap by the key of each file's next row.
type merge []*cursor

// cursor is what is left of one file's rows in the window. It is never empty.
type cursor struct {
	*coldRows
	next, end int
}

func (c *cursor) key() Key { return c.keys[c.next] }

func newMerge(w *window) *merge {
	var m merge
	for _, rows := range w.cold {
		at := func(t int64) int {
			return sort.Search(len(rows.keys), func(n int) bool { return rows.keys[n].Time >= t })
		}
		if c := (&cursor{coldRows: rows, next: at(w.span.From), end: at(w.span.To)}); c.next < c.end {
			m = append(m, c)
		}
	}
	heap.Init(&m)
	return &m
}

// emitBefore passes on the rows that come before a key.
func (m *merge) emitBefore(ctx context.Context, key Key, out *output) error {
	for count := 1; len(*m) > 0 && (*m)[0].key().compare(key) < 0; count++ {
		if count%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		c := (*m)[0]
		if err := out.emitCold(c.coldRows, c.next); err != nil {
			return err
		}
		c.next++
		if c.next == c.end {
			heap.Pop(m)
		} else {
			heap.Fix(m, 0)
		}
	}
	return nil
}

func (m *merge) Len() int           { return len(*m) }
func (m *merge) Less(i, j int) bool { return (*m)[i].key().compare((*m)[j].key()) < 0 }
func (m *merge) Swap(i, j int)      { (*m)[i], (*m)[j] = (*m)[j], (*m)[i] }
func (m *merge) Push(c any)         { *m = append(*m, c.(*cursor)) }

func (m *merge) Pop() any {
	last := (*m)[len(*m)-1]
	*m = (*m)[:len(*m)-1]
	return last
}
