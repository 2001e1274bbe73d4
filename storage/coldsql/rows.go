package coldsql

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// rowReader reads a query's rows from the scanner.
type rowReader struct {
	db      *database.DB
	scanner *scan.Scanner
	text    *transcoder
	query   *query

	// places has each of the query's columns among the scanner's, or -1 for the receipt.
	places []int
	// judge is nil if the scanner applies all the conditions.
	judge *judge
	batch *batch
	// encoded has the values that the transcoder has changed.
	encoded map[string][]byte
}

// A batch is full with either of these.
const batchRows, batchBytes = 4096, 512 << 10

func (r *rowReader) read(ctx context.Context, send func(*batch) error) error {
	q, err := r.prepare(ctx)
	if err != nil {
		return err
	}
	r.batch, r.encoded = newBatch(0), map[string][]byte{}
	flush := func() error {
		full := r.batch
		r.batch = newBatch(len(full.data) + len(full.data)/8)
		if err := r.judge.filter(ctx, full); err != nil || full.rows() == 0 {
			return err
		}
		return send(full)
	}
	values := make([][]byte, len(r.places))
	err = r.scanner.EachCold(ctx, q, func(receipt scan.Receipt) error {
		if err := flush(); err != nil {
			return err
		}
		clear(values)
		values[slices.Index(r.places, -1)] = r.printReceipt(receipt)
		alone := newBatch(0) // since no condition holds of it
		if err := alone.add(values); err != nil {
			return err
		}
		clear(values)
		return send(alone)
	}, func(row *scan.Row) (err error) {
		for n, place := range r.places {
			if place < 0 {
				continue
			}
			if values[n] = row.Printed[place]; r.text.changes(values[n]) {
				if values[n], err = r.encode(ctx, values[n]); err != nil {
					return err
				}
			}
		}
		if err := r.batch.add(values); err != nil {
			return err
		}
		r.judge.add(row.Printed)
		if r.batch.rows() < batchRows && len(r.batch.data) < batchBytes {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// prepare leaves to a judge the conditions that the scanner cannot apply exactly.
func (r *rowReader) prepare(ctx context.Context) (scan.Query, error) {
	q := scan.Query{Relations: []string{r.query.table}}
	if !slices.Contains(r.query.columns, receiptColumn) {
		return q, errUnsupported("a query of its foreign tables")
	}
	for _, name := range r.query.columns {
		if name == receiptColumn {
			r.places = append(r.places, -1)
			continue
		}
		r.places = append(r.places, len(q.Printed))
		q.Printed = append(q.Printed, name)
	}

	all := filter{span: r.query.span}
	var rest []string
	for _, condition := range r.query.conditions {
		f, err := filterOf(ctx, r.db, condition)
		if err != nil {
			return q, err
		}
		all = all.and(f)
		if !f.isExact {
			rest = append(rest, condition)
		}
	}
	q.Spans, q.Where = []utc.Span{all.span}, all.where
	if len(rest) == 0 {
		return q, nil
	}
	var err error
	r.judge, err = newJudge(ctx, r.db, &q, strings.Join(rest, " AND "))
	return q, err
}

// printReceipt gives a value of the domain _receipt.
func (r *rowReader) printReceipt(receipt scan.Receipt) []byte {
	moment := func(t int64) string { return time.Unix(0, t).UTC().Format(time.RFC3339Nano) }
	text := fmt.Appendf(nil, "{%s,%s,%s", r.query.table, moment(receipt.Span.From), moment(receipt.Span.To))
	for _, revision := range receipt.Revisions {
		text = fmt.Append(text, ",", revision)
	}
	return append(text, '}')
}

func (r *rowReader) encode(ctx context.Context, value []byte) (encoded []byte, err error) {
	const most = 10_000
	if encoded = r.encoded[string(value)]; encoded != nil {
		return encoded, nil
	}
	if len(r.encoded) == most {
		clear(r.encoded)
	}
	encoded, err = r.text.encode(ctx, value)
	r.encoded[string(value)] = encoded
	return encoded, err
}
