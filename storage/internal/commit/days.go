package commit

import "github.com/radarchive/radarchive/internal/vocabulary/report"

// tableDay stands for the chunk that a table's rows of a day go to.
type tableDay struct {
	table *report.Table
	day   int64
}

func (b *Batch) days(yield func(tableDay) bool) {
	for _, t := range b.tables {
		for _, day := range t.days {
			if !yield(tableDay{t.table, day}) {
				return
			}
		}
	}
}

// newDays are those of a batch that may have no chunk yet.
func (c *Committer) newDays(b *Batch) (days []tableDay) {
	for d := range b.days {
		if _, written := c.written.Load(d); !written {
			days = append(days, d)
		}
	}
	return days
}

// MayAddChunks says that committing the batch may lock a whole hypertable, and so should not overlap an earlier batch.
func (c *Committer) MayAddChunks(b *Batch) bool {
	return c.schema.HasHypertables() && len(c.newDays(b)) > 0
}

// noteWritten forgets the days of a batch that failed, since retention may have dropped them.
func (c *Committer) noteWritten(b *Batch, stored bool) {
	for d := range b.days {
		if stored {
			c.written.Store(d, true)
		} else {
			c.written.Delete(d)
		}
	}
}
