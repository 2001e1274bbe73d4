package scan

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/storage/cold"
)

// begin starts the transaction of a statement. Compiling the views' many expressions takes longer than running them, and so does
// starting workers. New rows have no statistics yet, without which the planner would read their whole chunk.
// A server's own settings must not round a printed value or change its form.
const begin = database.ReadOnly + cold.HotOnly + `;
	SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off; SET LOCAL enable_seqscan = off;
	SET LOCAL extra_float_digits = 1; SET LOCAL DateStyle = ISO; SET LOCAL bytea_output = hex`

// The statement's first columns. The selected ones follow, and then the printed ones.
const (
	hotTime = iota
	hotStream
	hotPacket
	hotRecord
	hotRelation
	hotSelected
)

// isColdChanged reports whether a statement has found that its window's cold files no longer count.
func isColdChanged(err error) bool { return database.HasCode(err, "RA002") }

// statement selects the hot rows of a window.
//
// Its OFFSET is always 0, but fails before the first row unless the window's cold files are still those that count.
// That is checked in the statement's own snapshot, so a row that changes tiers meanwhile is neither missed nor given twice.
func (p *Pass) statement(w *window, limit int) (sql string, args []any) {
	printer := &expr.Printer{Dialect: expr.PostgreSQL}
	printer.Args = []any{database.Instant(w.span.From), database.Instant(w.span.To), p.tableNames(), w.revisions}

	var selects []string
	for n, r := range p.plan.relations {
		printer.Column = func(name string) string { return p.plan.hotColumn(r, name) }
		columns := []string{"time", "stream_id", "packet", "record", strconv.Itoa(n) + "::smallint"}
		for _, name := range p.plan.selected {
			if field, found := r.fields[name]; found {
				columns = append(columns, field.Selected())
			} else {
				columns = append(columns, p.plan.hotColumn(r, name))
			}
		}
		for _, name := range p.query.Printed {
			columns = append(columns, p.plan.hotColumn(r, name))
		}
		head := "SELECT " + strings.Join(columns, ", ") + " FROM " + r.name + " WHERE time >= $1 AND time < $2 AND "
		for _, condition := range exclusive(p.query.AnyOf) {
			selects = append(selects, head+printer.Print(expr.And(p.plan.where, condition)))
		}
	}

	sql = strings.Join(selects, " UNION ALL ")
	if !p.query.Unordered {
		sql += " ORDER BY 1, 2, 3, 4"
	}
	if limit > 0 {
		sql += " LIMIT " + strconv.Itoa(limit)
	}
	formats := slices.Concat(
		slices.Repeat([]int16{pgx.BinaryFormatCode}, hotSelected+len(p.plan.selected)),
		slices.Repeat([]int16{pgx.TextFormatCode}, len(p.query.Printed)))
	return sql + " OFFSET _expect_cold_rows($1, $2, $3, $4)", append([]any{database.Planned, pgx.QueryResultFormats(formats)}, printer.Args...)
}

// exclusive rewrites some conditions so that at most one of them is true of a row. With none it gives one that is always true.
func exclusive(conditions []expr.Expr) []expr.Expr {
	if len(conditions) == 0 {
		return []expr.Expr{expr.True}
	}
	var all []expr.Expr
	for n, condition := range conditions {
		all = append(all, expr.And(condition, expr.Not(expr.Or(conditions[:n]...).IsTrue())))
	}
	return all
}

// hotColumn is SQL for a column of a relation.
func (p *plan) hotColumn(r *relation, name string) string {
	if field, found := r.fields[name]; found {
		return field.Quoted()
	}
	value := expr.Null
	if common := r.common(name); common != nil {
		value = common.Value(r.table)
	}
	printer := expr.Printer{Dialect: expr.PostgreSQL}
	return p.fields[name].Type.Cast(printer.Print(value))
}

func hotKey(values [][]byte) Key {
	return Key{
		Time:   (int64(binary.BigEndian.Uint64(values[hotTime])) + database.Epoch) * int64(time.Microsecond),
		Stream: int32(binary.BigEndian.Uint32(values[hotStream])),
		Packet: int64(binary.BigEndian.Uint64(values[hotPacket])),
		Record: int32(int16(binary.BigEndian.Uint16(values[hotRecord]))),
	}
}
