package scan

import (
	"context"
	"errors"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// Scanner reads an archive's rows. It is safe for concurrent use.
type Scanner struct {
	db    *database.DB
	files *cold.Files
}

// New is for an archive whose schema is up to date.
func New(db *database.DB, files *cold.Files) *Scanner { return &Scanner{db: db, files: files} }

// Each passes on every row of a query, once. It stops at the first error, which may be the caller's own.
// Only a cold file that cannot be read does not stop it: it then gives all other rows, and returns *Incomplete.
func (s *Scanner) Each(ctx context.Context, q Query, each func(*Row) error) error {
	return s.NewPass(q).Read(ctx, utc.AllTime, each)
}

// ErrTooMany says that Collect has found more rows than it may hold.
var ErrTooMany = errors.New("the range has too many reports")

// Collect returns some columns of a query's rows, for a question that PostgreSQL is to answer: see columnar.Table.Unnested.
// keep, if set, picks among the rows.
func (s *Scanner) Collect(ctx context.Context, q Query, columns []string, most int, keep func(*Row) bool) (*columnar.Table, error) {
	values := make([][]byte, len(columns))
	for n, name := range columns {
		q.Select(report.Fields{name: binaryValue{&values[n]}})
	}
	p := s.NewPass(q)
	if err := p.prepare(ctx); err != nil {
		return nil, err
	}
	var fields []columnar.Field
	for _, name := range columns {
		fields = append(fields, p.plan.fields[name])
	}
	table := columnar.New(q.Relations[0], fields)
	err := p.Read(ctx, utc.AllTime, func(row *Row) error {
		if keep != nil && !keep(row) {
			return nil
		}
		if table.Rows == most {
			return ErrTooMany
		}
		table.Add(values)
		return nil
	})
	return table, err
}
