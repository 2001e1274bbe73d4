package scan

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// plan is a query whose columns have been looked up.
type plan struct {
	relations []*relation
	// fields describes each column that the query names.
	fields map[string]columnar.Field
	// selected are the columns that variables take, and receivers give each variable its value.
	selected  []string
	receivers []receiver
	// where is the query's, with that on streams.
	where expr.Expr
}

// relation is a report table or a view.
type relation struct {
	name   string
	fields map[string]columnar.Field
	// table is nil for a view.
	table *report.Table
}

type receiver struct {
	// column is a place in plan.selected.
	column  int
	receive func(value []byte) error
}

// binaryValue is a variable that takes a value as it travels.
type binaryValue struct{ to *[]byte }

func (s *Scanner) newPlan(ctx context.Context, q *Query) (*plan, error) {
	p := &plan{fields: map[string]columnar.Field{}, where: q.Where}
	for _, name := range q.Relations {
		r, err := s.describe(ctx, name)
		if err != nil {
			return nil, err
		}
		p.relations = append(p.relations, r)
	}
	if p.where.IsZero() {
		p.where = expr.True
	}
	if len(q.Streams) > 0 {
		p.where = expr.And(expr.OneOfNumbers(expr.Column("stream_id"), q.Streams), p.where)
	}

	names := slices.Concat(q.Printed, expr.And(p.where, expr.Or(q.AnyOf...)).Columns())
	for _, fields := range q.fields {
		p.selected = slices.AppendSeq(p.selected, maps.Keys(fields))
	}
	slices.Sort(p.selected)
	p.selected = slices.Compact(p.selected)
	for _, name := range append(names, p.selected...) {
		field, found := p.lookUp(name)
		if !found {
			return nil, fmt.Errorf("there is no column %s in %s", name, strings.Join(q.Relations, ", "))
		}
		p.fields[name] = field
	}

	for _, fields := range q.fields {
		for name, variable := range fields {
			p.receivers = append(p.receivers, receiver{slices.Index(p.selected, name), receiverOf(p.fields[name], variable)})
		}
	}
	return p, nil
}

func (s *Scanner) describe(ctx context.Context, name string) (*relation, error) {
	r := &relation{name: name, fields: map[string]columnar.Field{}}
	if n := slices.Index(report.TableNames(), name); n >= 0 {
		r.table = report.Tables[n]
	} else if name != Reports && name != Details {
		return nil, fmt.Errorf("%s is no report table", name)
	}
	fields, err := columnar.Describe(ctx, s.db, name)
	for _, f := range fields {
		r.fields[f.Name] = f
	}
	return r, err
}

func (p *plan) lookUp(name string) (columnar.Field, bool) {
	for _, r := range p.relations {
		if field, found := r.fields[name]; found {
			return field, true
		}
		if common := r.common(name); common != nil && common.Type != "" {
			return columnar.NewField(name, common.Type), true
		}
	}
	return columnar.Field{}, false
}

// common returns the common column that a name stands for, or nil.
func (r *relation) common(name string) *report.CommonColumn {
	if r.table == nil {
		if _, found := r.fields[name]; found {
			return report.CommonNamed(name)
		}
		return nil
	}
	if name, found := strings.CutPrefix(name, Common("")); found && slices.Contains(report.TargetTables, r.table) {
		return report.CommonNamed(name)
	}
	return nil
}

// tables are those that have the relation's rows.
func (r *relation) tables() []*report.Table {
	if r.table == nil {
		return report.TargetTables
	}
	return []*report.Table{r.table}
}

func receiverOf(field columnar.Field, variable any) func([]byte) error {
	if raw, ok := variable.(binaryValue); ok {
		return func(value []byte) error {
			*raw.to = value
			return nil
		}
	}
	if set := report.Setter(variable); set != nil {
		decode := field.Type.Decoder()
		return func(value []byte) error {
			set(decode(value))
			return nil
		}
	}
	scan := pgtype.NewMap().PlanScan(field.Type.OID(), pgtype.BinaryFormatCode, variable)
	return func(value []byte) error { return scan.Scan(value, variable) }
}

// deliver gives the variables the values of the selected columns.
func (p *plan) deliver(values [][]byte) error {
	for _, r := range p.receivers {
		if err := r.receive(values[r.column]); err != nil {
			return fmt.Errorf("column %s: %w", p.selected[r.column], err)
		}
	}
	return nil
}
