package coldsql

import (
	"context"
	"regexp"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/utc"
)

// filter is as much of a condition as the scanner can apply. It passes every row of which the condition is true.
type filter struct {
	span utc.Span
	// where is zero if it passes all rows of the span.
	where expr.Expr
	// isExact says that it passes no other row.
	isExact bool
}

var passAll = filter{span: utc.AllTime}

func (f filter) and(g filter) filter {
	both := filter{
		span:    utc.Span{From: max(f.span.From, g.span.From), To: min(f.span.To, g.span.To)},
		where:   f.where,
		isExact: f.isExact && g.isExact,
	}
	switch {
	case f.where.IsZero():
		both.where = g.where
	case !g.where.IsZero():
		both.where = expr.And(f.where, g.where)
	}
	return both
}

func (f filter) or(g filter) filter {
	either := filter{span: f.span.Cover(g.span)}
	if !f.where.IsZero() && !g.where.IsZero() {
		either.where = expr.Or(f.where, g.where)
	}
	return either
}

// The plainest conditions have a constant on one side, and one of these columns on the other. A constant of the
// column's own type may have no cast.
const (
	timeValue   = `(?:` + literal + `|NULL)(?:::timestamp with time zone)?`
	textValue   = `(?:E?` + literal + `|NULL)(?:::(?:text|character varying)(?:\[\])?)?`
	numberValue = `\d+|(?:` + literal + `|NULL)::(?:smallint|integer|bigint)(?:\[\])?`
)

var (
	valueFirst = regexp.MustCompile(`^(.+) (<|<=|=|>=|>) ("time"|address|callsign|squawk|sac|sic)$`)
	mirrored   = map[string]string{"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}

	timeBound   = regexp.MustCompile(`^"time" (<|<=|=|>=|>) (` + timeValue + `)$`)
	textAmong   = among(`address|callsign|squawk`, textValue)
	numberAmong = among(`sac|sic`, numberValue)
)

// among matches a column that equals a value, or any of an array.
func among(columns, value string) *regexp.Regexp {
	return regexp.MustCompile(`^(` + columns + `) = (?:(` + value + `)|ANY \((` + value + `)\))$`)
}

// filterOf has the database read the constants, so that they mean just what they do there.
func filterOf(ctx context.Context, db database.Querier, condition string) (filter, error) {
	condition = unwrap(condition)
	for word, join := range map[string]func(f, g filter) filter{" AND ": filter.and, " OR ": filter.or} {
		parts := split(condition, word)
		if len(parts) == 1 {
			continue
		}
		joined, err := filterOf(ctx, db, parts[0])
		for _, part := range parts[1:] {
			if err != nil {
				break
			}
			var next filter
			next, err = filterOf(ctx, db, part)
			joined = join(joined, next)
		}
		return joined, err
	}
	condition = withColumnFirst(condition)
	if match := timeBound.FindStringSubmatch(condition); match != nil {
		return timeFilter(ctx, db, match[1], match[2])
	}
	if match := textAmong.FindStringSubmatch(condition); match != nil {
		texts, err := valuesOf(ctx, db, match[2], match[3])
		return filter{span: utc.AllTime, where: expr.OneOf(expr.Column(match[1]), texts), isExact: true}, err
	}
	if match := numberAmong.FindStringSubmatch(condition); match != nil {
		texts, err := valuesOf(ctx, db, match[2], match[3])
		numbers := make([]int64, len(texts))
		for n, text := range texts {
			numbers[n], _ = strconv.ParseInt(text, 10, 64) // one that is too large is no sensor's either way
		}
		return filter{span: utc.AllTime, where: expr.OneOfNumbers(expr.Column(match[1]), numbers), isExact: true}, err
	}
	return passAll, nil
}

func withColumnFirst(condition string) string {
	if match := valueFirst.FindStringSubmatch(condition); match != nil {
		return match[3] + " " + mirrored[match[2]] + " " + match[1]
	}
	return condition
}

func timeFilter(ctx context.Context, db database.Querier, operator, value string) (filter, error) {
	var at *database.Instant
	if err := db.QueryRow(ctx, `SELECT (`+value+`)::timestamptz`, pgx.QueryExecModeExec).Scan(&at); err != nil || at == nil {
		return filter{span: utc.NoTime, isExact: true}, err
	}
	from, next := int64(*at), min(int64(*at), utc.AllTime.To-int64(time.Microsecond))+int64(time.Microsecond)
	spans := map[string]utc.Span{
		"<":  {From: utc.AllTime.From, To: from},
		"<=": {From: utc.AllTime.From, To: next},
		"=":  {From: from, To: next},
		">=": {From: from, To: utc.AllTime.To},
		">":  {From: next, To: utc.AllTime.To},
	}
	return filter{span: spans[operator], isExact: true}, nil
}

// valuesOf takes either a value or an array, and leaves out NULL.
func valuesOf(ctx context.Context, db database.Querier, value, array string) ([]string, error) {
	if value != "" {
		array = `ARRAY[` + value + `]`
	}
	rows, _ := db.Query(ctx, `SELECT v::text FROM unnest(`+array+`) v WHERE v IS NOT NULL`, pgx.QueryExecModeExec)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
