package summarize

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

// table is one that has rows for slices. slice is an expression for the start of a row's.
type table struct{ name, slice, columns string }

var (
	slicesTable    = &table{"slices", "start", "start inherited identities"}
	summariesTable = &table{"summaries", "length = slice_length() AND start", summaryColumns}
	alertsTable    = &table{"alerts", "slice", "slice first_time last_time category sac sic track_number doubtful " +
		"kind address address_status callsign squawk meaning microseconds"}
	sharedTracksTable = &table{"shared_tracks", "slice", "slice category sac sic track_number address"}
)

// tables holds the rows that a round has made.
type tables map[*table][][]any

func (t *tables) add(to *table, row ...any) {
	if *t == nil {
		*t = tables{}
	}
	(*t)[to] = append((*t)[to], row)
}

// replace stores them instead of those that the slices had.
func (t tables) replace(ctx context.Context, tx pgx.Tx, work utc.Span) error {
	all := []*table{slicesTable, summariesTable, alertsTable, sharedTracksTable, separationsTable, outliersTable}
	q := &pgx.Batch{}
	for _, table := range all {
		q.Queue(`DELETE FROM `+table.name+` WHERE `+table.slice+` BETWEEN $1 AND $2`, database.Instant(work.From), database.Instant(work.To-1))
	}
	if err := tx.SendBatch(ctx, q).Close(); err != nil {
		return err
	}
	for _, table := range append(all, legsTable) { // whose old rows have gone by their ids
		if err := table.insert(ctx, tx, t[table]); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) insert(ctx context.Context, tx pgx.Tx, rows [][]any) error {
	if len(rows) == 0 {
		return nil
	}
	if _, err := tx.CopyFrom(ctx, pgx.Identifier{t.name}, strings.Fields(t.columns), pgx.CopyFromRows(rows)); err != nil {
		return fmt.Errorf("store %s: %w", t.name, err)
	}
	return nil
}

func columnList(columns string) string { return strings.Join(strings.Fields(columns), ", ") }

func sacAndSIC(id sensor.ID) (sac, sic *int16) {
	if id == sensor.None {
		return nil, nil
	}
	return new(int16(id.SAC())), new(int16(id.SIC()))
}
