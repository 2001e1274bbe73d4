package storage

import "github.com/radarchive/radarchive/internal/report"

// tableDay stands for a chunk of a hypertable.
type tableDay struct {
	table *report.Table
	day   int64
}

func (b *Batch) days(yield func(tableDay) bool) {
	for _, t := range b.tables {
		for _, g := range b.groups {
			for day := g.Times.From / report.Day; day <= g.Times.To/report.Day; day++ {
				if !yield(tableDay{t.table, day}) {
					return
				}
			}
		}
	}
}

// MayAddChunks says that committing the batch may lock a whole hypertable, and so should not overlap an earlier batch.
func (a *Archive) MayAddChunks(b *Batch) bool {
	for d := range b.days {
		if _, written := a.written.Load(d); !written && a.timescale.Hypertables {
			return true
		}
	}
	return false
}

func (a *Archive) noteWritten(b *Batch) {
	for d := range b.days {
		a.written.Store(d, true)
	}
}
