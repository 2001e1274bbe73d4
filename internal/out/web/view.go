package web

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/support/database"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// errTooSlow says that a view's query was stopped at its time limit.
var errTooSlow = errors.New("the query took too long; ask for a shorter range of time")

// view answers the web page's questions. It cannot write, and no query of its own outlasts its timeout.
type view struct {
	db      *database.DB
	timeout time.Duration
}

// Table is a query's result. Times are milliseconds since 1970.
type Table struct {
	Columns []string `json:"columns"`
	Rows    [][]any  `json:"rows"`
	// Cut says that there were more rows than the limit.
	Cut bool `json:"cut"`
}

func (v *view) read(ctx context.Context, do func(tx pgx.Tx) error) error {
	// Plans are made for each range of time. A table that has just been filled has
	// no statistics yet, and would be read whole if sequential scans were allowed.
	begin := `BEGIN READ ONLY; SET LOCAL jit = off; SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL enable_seqscan = off;
		SET LOCAL work_mem = '64MB'; SET LOCAL statement_timeout = ` + strconv.FormatInt(max(1, v.timeout.Milliseconds()), 10)
	err := v.db.Transact(ctx, begin, do)
	const queryCanceled = "57014"
	if database.HasCode(err, queryCanceled) && ctx.Err() == nil {
		return errTooSlow
	}
	return err
}

// rows runs a query that has no LIMIT of its own.
func (v *view) rows(ctx context.Context, limit int, sql string, args pgx.NamedArgs) (*Table, error) {
	result := &Table{}
	return result, v.read(ctx, func(tx pgx.Tx) error {
		rows, err := tx.Query(ctx, sql+` LIMIT `+strconv.Itoa(limit+1), args)
		if err != nil {
			return err
		}
		result.Columns = nil
		for _, f := range rows.FieldDescriptions() {
			result.Columns = append(result.Columns, f.Name)
		}
		result.Rows, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) ([]any, error) {
			values, err := row.Values()
			for i, value := range values {
				switch value := value.(type) {
				case time.Time:
					values[i] = value.UnixMilli()
				case pgtype.InfinityModifier:
					values[i] = nil
				}
			}
			return values, err
		})
		if result.Cut = len(result.Rows) > limit; result.Cut {
			result.Rows = result.Rows[:limit]
		}
		return err
	})
}

func spanArgs(s utc.Span) pgx.NamedArgs {
	return pgx.NamedArgs{"from": database.Instant(s.From), "to": database.Instant(s.To)}
}

// Packet returns the raw group that holds a packet, or nil.
func (v *view) Packet(ctx context.Context, stream int32, packet int64) (*archive.Group, error) {
	g := &archive.Group{GroupInfo: archive.GroupInfo{StreamID: stream}}
	err := v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT s.feed, s.uid, s.source, g.first_packet, g.packets, g.first_received, coalesce(g.context, '{}'), g.Data
			FROM raw_groups g JOIN streams s ON s.id = g.stream_id
			WHERE g.stream_id = $1 AND g.first_packet <= $2 ORDER BY g.first_packet DESC LIMIT 1`, stream, packet,
		).Scan(&g.Feed, (*[16]byte)(&g.Stream.ID), &g.Stream.Source, &g.FirstPacket, &g.Packets, (*database.Instant)(&g.Received.From), &g.Context, &g.Data)
	})
	if errors.Is(err, pgx.ErrNoRows) || err == nil && packet >= g.End() {
		return nil, nil
	}
	g.Stream.Feed = g.Feed
	return g, err
}
