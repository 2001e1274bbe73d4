package coldsql

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/scan"
)

// judge has the database say of which rows a condition is true. postgres_fdw does not check one that it has sent.
// A nil judge passes every row.
type judge struct {
	db  *database.DB
	sql string
	// places has the condition's columns among the scanner's.
	places []int

	// cases has each combination of their values in the batch once, column by column. numbers finds its place there.
	cases   [][]*string
	numbers map[string]int32
	// ofRows has the case of each row.
	ofRows []int32
	key    []byte
}

var literals = regexp.MustCompile(literal)

// newJudge adds the condition's columns to the scanner's query.
func newJudge(ctx context.Context, db *database.DB, q *scan.Query, condition string) (*judge, error) {
	fields, err := columnar.Describe(ctx, db, q.Relations[0])
	if err != nil {
		return nil, err
	}
	j := &judge{db: db, numbers: map[string]int32{}}
	// A condition on no column still needs a case.
	columns, arrays := []string{"n"}, []string{"unnest('{NULL}'::text[])"}
	aliases := []string{"none"}
	named := identifiers.FindAllString(literals.ReplaceAllString(condition, ""), -1)
	for _, f := range fields {
		if !slices.Contains(named, f.Quoted()) && (f.Name == "time" || !slices.Contains(named, f.Name)) {
			continue
		}
		j.places = append(j.places, len(q.Printed))
		q.Printed = append(q.Printed, f.Name)
		column := f.Quoted() + "::" + f.SQLType
		if f.Collation != "" {
			column += " COLLATE " + f.Collation
		}
		columns, aliases = append(columns, column+" AS "+f.Quoted()), append(aliases, f.Quoted())
		arrays = append(arrays, fmt.Sprintf("unnest($%d::text[])", len(j.places)))
	}
	j.cases = make([][]*string, len(j.places))
	j.sql = fmt.Sprintf(`SELECT (n - 1)::integer FROM (SELECT %s FROM ROWS FROM (%s) WITH ORDINALITY c (%s, n)) c WHERE %s`,
		strings.Join(columns, ", "), strings.Join(arrays, ", "), strings.Join(aliases, ", "), condition)
	return j, nil
}

// add takes the values of a row that has joined the batch.
func (j *judge) add(printed [][]byte) {
	if j == nil {
		return
	}
	j.key = j.key[:0]
	for _, place := range j.places {
		if printed[place] != nil {
			j.key = append(append(j.key, '='), printed[place]...)
		}
		j.key = append(j.key, 0) // which no text has
	}
	number, isKnown := j.numbers[string(j.key)]
	if !isKnown {
		number = int32(len(j.numbers))
		j.numbers[string(j.key)] = number
		for n, place := range j.places {
			var value *string
			if printed[place] != nil {
				value = new(string(printed[place]))
			}
			j.cases[n] = append(j.cases[n], value)
		}
	}
	j.ofRows = append(j.ofRows, number)
}

// filter drops the batch's rows that fail, and begins the next.
func (j *judge) filter(ctx context.Context, b *batch) error {
	if j == nil || b.rows() == 0 {
		return nil
	}
	args := []any{database.Planned}
	for _, values := range j.cases {
		args = append(args, values)
	}
	passes := make([]bool, len(j.numbers))
	err := j.db.Transact(ctx, database.ReadOnly, func(tx pgx.Tx) error {
		var number int32
		rows, _ := tx.Query(ctx, j.sql, args...) // the error comes again from ForEachRow
		_, err := pgx.ForEachRow(rows, []any{&number}, func() error {
			passes[number] = true
			return nil
		})
		return err
	})
	b.keep(func(row int) bool { return passes[j.ofRows[row]] })
	j.cases, j.ofRows = make([][]*string, len(j.places)), j.ofRows[:0]
	clear(j.numbers)
	return err
}
