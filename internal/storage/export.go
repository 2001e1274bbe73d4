package storage

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/filter"
)

// Relations lists what Export reads: the view of all target reports, then the tables.
func Relations() []string { return append([]string{"reports"}, tableNames()...) }

// ExportColumn is a column of a relation.
type ExportColumn struct {
	ResultColumn
	// Type is PostgreSQL's name for it, such as int2, or _int2 for an array.
	Type string
}

// ExportColumns describes one of Relations.
func (a *Archive) ExportColumns(ctx context.Context, relation string) ([]ExportColumn, error) {
	if !slices.Contains(Relations(), relation) {
		return nil, fmt.Errorf("there is no table %q: choose from %s", relation, strings.Join(Relations(), ", "))
	}
	rows, _ := a.pool.Query(ctx, `
		SELECT attname, atttypid, typname FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, relation)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (c ExportColumn, err error) {
		var oid uint32
		err = row.Scan(&c.Name, &oid, &c.Type)
		c.Kind = valueKinds[oid]
		return c, err
	})
}

// filterCondition is a condition on a relation with these columns.
func filterCondition(columns []ExportColumn, span Span, f filter.Filter) (string, pgx.NamedArgs) {
	condition := `time >= @from AND time < @to`
	args := pgx.NamedArgs{"from": instant(span.From), "to": instant(span.To)}
	add := func(column, expression string, count int, values any) {
		switch {
		case count == 0:
		case slices.ContainsFunc(columns, func(c ExportColumn) bool { return c.Name == column }):
			condition, args[column] = fmt.Sprintf(`%s AND %s = ANY (@%s)`, condition, expression, column), values
		default:
			condition += ` AND false`
		}
	}
	add("feed", "feed", len(f.Feeds), f.Feeds)
	add("category", "category", len(f.Categories), f.Categories)
	add("sac", "sac * 256 + sic", len(f.Sensors), f.Sensors)
	add("address", "address", len(f.Addresses), f.Addresses)
	add("callsign", "upper(callsign)", len(f.Callsigns), f.Callsigns)
	add("squawk", "squawk", len(f.Squawks), f.Squawks)
	return condition, args
}

// Export passes on a relation's rows in order of time, as they arrive. Values are in
// PostgreSQL's text form, nil for NULL, and valid only during the call.
func (a *Archive) Export(ctx context.Context, relation string, columns []ExportColumn, span Span, f filter.Filter, row func(values [][]byte) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = pgx.Identifier{c.Name}.Sanitize()
	}
	condition, args := filterCondition(columns, span, f)
	return pgx.BeginTxFunc(ctx, a.pool, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		// A server's own settings must not round a value or change its form.
		if _, err := tx.Exec(ctx, `SET LOCAL extra_float_digits = 1; SET LOCAL DateStyle = ISO; SET LOCAL bytea_output = hex`); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, fmt.Sprintf(`SELECT %s FROM %s WHERE %s ORDER BY time, stream_id, packet, record`,
			strings.Join(names, ", "), pgx.Identifier{relation}.Sanitize(), condition),
			pgx.QueryExecModeDescribeExec, pgx.QueryResultFormats{pgtype.TextFormatCode}, args)
		defer rows.Close()
		for rows.Next() {
			if err := row(rows.RawValues()); err != nil {
				cancel() // or closing would first read every row that is left
				return err
			}
		}
		return rows.Err()
	})
}
