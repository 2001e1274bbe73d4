package commit

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/raw"
)

// lockComparisons makes the batches that compare their packets with stored ones commit one after the other.
const lockComparisons = `SELECT pg_advisory_xact_lock('streams'::regclass::oid::bigint)`

// comparison is the stored groups that a batch's packets were searched for in.
type comparison struct {
	selection raw.Selection
	packets   int64 // counted instead of groups, whose number falls when they are joined
}

// Compare passes the selected groups to visit. The batch is stale if, when it commits, there are others.
func (b *Batch) Compare(ctx context.Context, stored *raw.Reader, s raw.Selection, visit func(*raw.Group)) error {
	b.compared = &comparison{selection: s}
	cursors, err := stored.Cursors(ctx, s)
	for _, c := range cursors {
		for err == nil {
			var g *raw.Group
			g, err = c.Next(ctx)
			if g == nil {
				break
			}
			b.compared.packets += g.Unread.End - g.Unread.First
			visit(g)
		}
	}
	return err
}

func (c *comparison) queue(q *pgx.Batch) {
	condition, args := raw.Where(c.selection)
	args["packets"] = c.packets
	q.Queue(`
		SELECT FROM raw_groups g JOIN streams s ON s.id = g.stream_id
		WHERE `+condition+` HAVING coalesce(sum(g.packets), 0) = @packets`, args).
		Exec(oneRowOr(database.ErrStale))
}
