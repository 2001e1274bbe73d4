package web

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// errTooSlow says that a view's query was stopped at its time limit.
var errTooSlow = errors.New("the query took too long; ask for a shorter range of time")

var errTooMany = badRequest("that range has too many reports to look through; ask for a shorter one")

// view answers the web page's questions. It cannot write, and no query of its own outlasts its timeout.
type view struct {
	db      *database.DB
	scanner *scan.Scanner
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

// read runs a read-only transaction, with the timeout on each statement.
func (v *view) read(ctx context.Context, do func(tx pgx.Tx) error) error {
	// Plans are made for each range of time. A table that has just been filled has
	// no statistics yet, and would be read whole if sequential scans were allowed.
	timeout := strconv.FormatInt(max(1, v.timeout.Milliseconds()), 10)
	begin := `BEGIN READ ONLY; SET LOCAL jit = off; SET LOCAL plan_cache_mode = force_custom_plan;
		SET LOCAL enable_seqscan = off; SET LOCAL work_mem = '64MB'; SET LOCAL statement_timeout = ` + timeout
	err := v.db.Transact(ctx, begin, do)
	const queryCanceled = "57014"
	if database.HasCode(err, queryCanceled) && ctx.Err() == nil {
		return errTooSlow
	}
	return err
}

// withTimeout puts one timeout on several queries together.
func (v *view) withTimeout(ctx context.Context, do func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, v.timeout)
	defer cancel()
	err := do(limited)
	if err != nil && ctx.Err() == nil && limited.Err() != nil {
		return errTooSlow
	}
	if errors.Is(err, scan.ErrTooMany) {
		return errTooMany
	}
	return err
}

// rows runs a query that has no LIMIT of its own.
func (v *view) rows(ctx context.Context, limit int, sql string, args pgx.NamedArgs) (*Table, error) {
	sql += ` LIMIT ` + strconv.Itoa(limit+1)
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
		result.Rows, err = pgx.CollectRows(rows, jsonValues)
		result.Cut = len(result.Rows) > limit
		if result.Cut {
			result.Rows = result.Rows[:limit]
		}
		return err
	})
}

// jsonValues returns a row's values, with times as Table has them.
func jsonValues(row pgx.CollectableRow) ([]any, error) {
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
}

func (v *view) hasColdRows(ctx context.Context, span utc.Span) (has bool, err error) {
	err = v.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM _cold_rows(@from, @to))`, spanArgs(span)).Scan(&has)
	})
	return has, err
}

// maxScannedRows is how many rows of the scanner are passed to one SQL statement.
const maxScannedRows = 2_000_000

// scanAsSQL scans rows for a question that SQL answers. It returns a SELECT of them, and adds its arguments to args.
// keep, if set, picks among the query's rows.
func (v *view) scanAsSQL(
	ctx context.Context, q scan.Query, columns string, keep func(*scan.Row) bool, args pgx.NamedArgs,
) (string, error) {
	q.Unordered = true
	rows, err := v.scanner.Collect(ctx, q, strings.Fields(columns), maxScannedRows, keep)
	if err != nil {
		return "", err
	}
	return rows.Unnested(q.Relations[0], args), nil
}

// asArray turns a SELECT into an array of a composite type that has the same columns.
func asArray(rows, typeName string) string {
	return "ARRAY(SELECT ROW(r.*)::" + typeName + " FROM (" + rows + ") r)"
}

func spanArgs(s utc.Span) pgx.NamedArgs {
	return pgx.NamedArgs{"from": database.Instant(s.From), "to": database.Instant(s.To)}
}
