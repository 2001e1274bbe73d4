package schema

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
)

// With a cold tier, each report table is a view of both tiers. Whatever changes rows, or looks after chunks, has to ask
// for the table beneath it.

// HotTable returns the table that has a report table's rows in the database.
func HotTable(ctx context.Context, q database.Querier, table string) (hot string, err error) {
	err = q.QueryRow(ctx, `SELECT _hot_table($1)`, table).Scan(&hot)
	return hot, err
}

// HotTables returns that of each report table, in the order of report.Tables.
func HotTables(ctx context.Context, q database.Querier) (hot []string, err error) {
	err = q.QueryRow(ctx, `SELECT ARRAY(SELECT _hot_table(name) FROM unnest($1::text[]) name)`, report.TableNames()).Scan(&hot)
	return hot, err
}

// updateTierViews runs as the tables' owner, unless it is a superuser's, who can carry over other roles' views too.
const updateTierViews = `
	SELECT CASE WHEN current_setting('is_superuser')::boolean THEN _make_tier_views() ELSE _update_tier_views() END`

// MakeTierViews turns the report tables into views, if there is a cold tier. It waits for the queries that use them.
func (s *Schema) MakeTierViews(ctx context.Context) error {
	if err := s.db.ExecBetweenQueries(ctx, updateTierViews); err != nil {
		return fmt.Errorf("make the report tables views of both tiers: %w", err)
	}
	return nil
}

// showNewColumns gives the views the columns that a user has added to the tables beneath them, if that can be done now.
func (s *Schema) showNewColumns(ctx context.Context) error {
	var due bool
	err := s.db.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM _outdated_tier_views()) AND NOT current_setting('transaction_read_only')::boolean`).Scan(&due)
	if err != nil || !due {
		return err
	}
	err = s.db.TransactOnce(ctx, database.ReadWrite+`; SET LOCAL lock_timeout = '1s'`, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, updateTierViews)
		return err
	})
	if refusal := database.Refusal(err); refusal != nil {
		slog.Warn("the views of both tiers could not be brought up to date with their tables: " + refusal.Message)
		return nil
	}
	return err
}
