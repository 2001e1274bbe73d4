package commit

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/schema"
)

// A period is a span of time that no chunk's edge divides.
const periodLength = int64(schema.ShortestChunk)

func periodOf(t int64) int64 { return utc.Floor(t, periodLength) }

// tablePeriod stands for the chunk that a table's rows of a period go to.
type tablePeriod struct {
	table  *report.Table
	period int64
}

// newPeriods are those of a batch's table that may have no chunk yet.
func (c *Committer) newPeriods(t *pendingRows) []int64 {
	return slices.DeleteFunc(slices.Clone(t.periods), func(period int64) bool {
		_, known := c.chunked.Load(tablePeriod{t.table, period})
		return known
	})
}

// MayAddChunks says that committing the batch may lock a whole hypertable, and so should not overlap an earlier batch.
func (c *Committer) MayAddChunks(b *Batch) bool {
	return b.cold == nil && c.schema.HasHypertables() &&
		slices.ContainsFunc(b.tables, func(t *pendingRows) bool { return len(c.newPeriods(t)) > 0 })
}

// prepareChunks adds the partitions of plain tables, and sizes the chunks that hypertables will add themselves.
func (c *Committer) prepareChunks(ctx context.Context, b *Batch) error {
	for _, t := range b.tables {
		periods := c.newPeriods(t)
		if len(periods) > 0 && c.schema.HasHypertables() {
			// Less than a few scans of a radar say little about its rate.
			rate := float64(t.count) / max(time.Duration(t.times.Length()), 10*time.Second).Seconds()
			if err := c.schema.SizeChunks(ctx, t.table.Name, periods[0], rate); err != nil {
				slog.Debug("the next chunk keeps the length of the last", "table", t.table.Name, "error", err)
			}
			continue
		}
		for n, period := range periods {
			if n > 0 && utc.Midnight(period) == utc.Midnight(periods[n-1]) {
				continue
			}
			if err := c.schema.AddPartition(ctx, t.table.Name, utc.Midnight(period)); err != nil {
				return err
			}
		}
	}
	return nil
}

// noteChunks learns those that a batch has written to.
// It forgets them all if the batch failed, since retention may have dropped one.
func (c *Committer) noteChunks(ctx context.Context, b *Batch, stored bool) {
	if !stored {
		c.chunked.Clear()
		return
	}
	for _, t := range b.tables {
		if len(c.newPeriods(t)) == 0 {
			continue
		}
		for _, period := range t.periods {
			c.chunked.Store(tablePeriod{t.table, period}, true)
		}
		// A failure costs only speed.
		chunks, _ := c.schema.Chunks(ctx, c.db, utc.Span{From: t.times.From, To: t.times.To + 1}, t.table.Name)
		for _, chunk := range chunks {
			for period := periodOf(int64(chunk.From)); period+periodLength <= int64(chunk.To); period += periodLength {
				c.chunked.Store(tablePeriod{t.table, period}, true)
			}
		}
	}
}
