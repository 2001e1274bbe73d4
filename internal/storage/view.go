package storage

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// ErrViewTooSlow says that a view's query was stopped at its time limit.
var ErrViewTooSlow = errors.New("the query took too long; ask for a shorter range of time")

// View answers the web page's questions. It cannot write, and no query of its own outlasts its timeout.
type View struct {
	archive *Archive
	timeout time.Duration
}

// View returns a read-only view of the archive.
func (a *Archive) View(timeout time.Duration) *View { return &View{a, timeout} }

// ViewRows is a query's result. Times are milliseconds since 1970.
type ViewRows struct {
	Columns []string `json:"columns"`
	Rows    [][]any  `json:"rows"`
	// Cut says that there were more rows than the limit.
	Cut bool `json:"cut"`
}

func (v *View) read(ctx context.Context, do func(tx pgx.Tx) error) error {
	// Plans are made for each range of time. A table that has just been filled has
	// no statistics yet, and would be read whole if sequential scans were allowed.
	begin := `BEGIN READ ONLY; SET LOCAL jit = off; SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL enable_seqscan = off;
		SET LOCAL work_mem = '64MB'; SET LOCAL statement_timeout = ` + strconv.FormatInt(max(1, v.timeout.Milliseconds()), 10)
	err := pgx.BeginTxFunc(ctx, v.archive.pool, pgx.TxOptions{BeginQuery: begin}, do)
	const queryCanceled = "57014"
	if refusal := new(pgconn.PgError); errors.As(err, &refusal) && refusal.Code == queryCanceled && ctx.Err() == nil {
		return ErrViewTooSlow
	}
	return err
}

// rows runs a query that has no LIMIT of its own.
func (v *View) rows(ctx context.Context, limit int, sql string, args pgx.NamedArgs) (*ViewRows, error) {
	result := &ViewRows{}
	return result, v.read(ctx, func(tx pgx.Tx) error {
		rows, err := tx.Query(ctx, sql+` LIMIT `+strconv.Itoa(limit+1), args)
		if err != nil {
			return err
		}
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

func (s Span) viewArgs() pgx.NamedArgs {
	return pgx.NamedArgs{"from": instant(s.From), "to": instant(s.To)}
}

// Packet returns the raw group that holds a packet, or nil.
func (v *View) Packet(ctx context.Context, stream int32, packet int64) (*Group, error) {
	g := &Group{GroupInfo: GroupInfo{StreamID: stream}}
	err := v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT s.feed, s.uid, s.source, g.first_packet, g.packets, g.first_received, coalesce(g.context, '{}'), g.data
			FROM raw_groups g JOIN streams s ON s.id = g.stream_id
			WHERE g.stream_id = $1 AND g.first_packet <= $2 ORDER BY g.first_packet DESC LIMIT 1`, stream, packet,
		).Scan(&g.Feed, (*[16]byte)(&g.stream.ID), &g.stream.Source, &g.FirstPacket, &g.Packets, (*instant)(&g.Received.From), &g.Context, &g.data)
	})
	if errors.Is(err, pgx.ErrNoRows) || err == nil && packet >= g.End() {
		return nil, nil
	}
	g.stream.Feed = g.Feed
	return g, err
}

// Definitions returns the users' definition files.
func (v *View) Definitions(ctx context.Context) (definitions []Definition, err error) {
	err = v.read(ctx, func(tx pgx.Tx) error {
		definitions, err = collect[Definition](ctx, tx, `SELECT name, text FROM definitions ORDER BY id`)
		return err
	})
	return definitions, err
}
