package scan

import (
	"encoding/binary"

	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// output gives the caller the rows of either tier in one form.
type output struct {
	plan *plan
	each func(*Row) error
	row  Row
	// left is how many rows the limit still allows, or 0 if there is none.
	left int

	// These are for cold rows.
	values, printed, buffers [][]byte
	printers                 []func(dst, value []byte) []byte
}

func (p *Pass) newOutput(each func(*Row) error, printer func(columnar.Field) func(dst, value []byte) []byte) *output {
	out := &output{plan: p.plan, each: each, left: p.query.Limit}
	out.values = make([][]byte, len(p.plan.selected))
	out.printed = make([][]byte, len(p.query.Printed))
	for _, name := range p.query.Printed {
		out.printers = append(out.printers, printer(p.plan.fields[name]))
		out.buffers = append(out.buffers, []byte{})
	}
	return out
}

func (o *output) emitHot(key Key, values [][]byte) error {
	from := o.plan.relations[binary.BigEndian.Uint16(values[hotRelation])]
	o.row = Row{Key: key, Relation: from.name, Printed: values[hotSelected+len(o.values):]}
	return o.emit(values[hotSelected:])
}

func (o *output) emitCold(rows *coldRows, row int) error {
	for n := range o.values {
		o.values[n] = rows.columns[n].Value(row)
	}
	for n, column := range rows.columns[len(o.values):] {
		o.printed[n] = nil
		if value := column.Value(row); value != nil {
			o.buffers[n] = o.printers[n](o.buffers[n][:0], value)
			o.printed[n] = o.buffers[n]
		}
	}
	o.row = Row{Key: rows.keys[row], Relation: rows.relation, Printed: o.printed}
	return o.emit(o.values)
}

func (o *output) emit(values [][]byte) error {
	if err := o.plan.deliver(values); err != nil {
		return err
	}
	if err := o.each(&o.row); err != nil {
		return err
	}
	if o.left == 1 {
		return errLimit
	}
	o.left = max(0, o.left-1)
	return nil
}
