package web

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
)

// errTooSlow says that a view's query was stopped at its time limit.
var errTooSlow = errors.New("the query took too long; ask for a shorter range of time")

// view answers the web page's questions. It cannot write, and no query of its own outlasts its timeout.
type view struct {
	db      *database.DB
	tiers   *cold.Files
	timeout time.Duration
}

// Table is a query's result. Times are milliseconds since 1970.
type Table struct {
	Columns []string `json:"columns"`
	Rows    [][]any  `json:"rows"`
	// Cut says that there were more rows than the limit.
	Cut bool `json:"cut"`
	// Cold says that the question needs rows which are in the cold tier.
	Cold bool `json:"cold,omitempty"`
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

// inTime limits several queries together.
func (v *view) inTime(ctx context.Context, do func(context.Context) error) error {
	slow, cancel := context.WithTimeout(ctx, v.timeout)
	defer cancel()
	err := do(slow)
	if err != nil && ctx.Err() == nil && slow.Err() != nil {
		return errTooSlow
	}
	return err
}

// rows runs a query that has no LIMIT of its own.
func (v *view) rows(ctx context.Context, limit int, sql string, args pgx.NamedArgs) (*Table, error) {
	return v.table(ctx, limit, sql+` LIMIT `+strconv.Itoa(limit+1), args)
}

// rowsOfBothTiers is rows for a query that is asked of one window after another.
func (v *view) rowsOfBothTiers(ctx context.Context, limit int, need cold.Need, sql string, args pgx.NamedArgs) (*Table, error) {
	all := &Table{Rows: [][]any{}}
	enough := errors.New("the limit is reached")
	ask := func(w cold.Window) error {
		left := limit - len(all.Rows)
		sql, args := w.Query(sql+` LIMIT `+strconv.Itoa(left+1), args)
		part, err := v.table(ctx, left, sql, args)
		if all.Columns, all.Rows, all.Cut = part.Columns, append(all.Rows, part.Rows...), part.Cut; err == nil && all.Cut {
			return enough
		}
		return err
	}
	err := v.inTime(ctx, func(slow context.Context) error { return v.tiers.Windows(slow, v.db, need, ask) })
	if err == nil && all.Columns == nil {
		err = ask(cold.Window{Args: pgx.NamedArgs{"cold_tables": []string{}, "cold_revisions": []int64{}}})
	}
	if errors.Is(err, enough) {
		return all, nil
	}
	return all, err
}

func (v *view) table(ctx context.Context, limit int, sql string, args pgx.NamedArgs) (*Table, error) {
	result := &Table{}
	return result, v.read(ctx, func(tx pgx.Tx) error {
		rows, err := tx.Query(ctx, sql, args)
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
