package upgrade

import (
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

// answers has some tables as CSV, each under the question that gave it.
type answers map[string]string

// query returns the server's own CSV for each query.
func (a archive) query(queries ...string) answers {
	a.Helper()
	all := answers{}
	for _, sql := range queries {
		var out strings.Builder
		a.copyTo(&out, sql)
		all[sql] = out.String()
	}
	return all
}

func (a archive) copyTo(out io.Writer, sql string) {
	a.Helper()
	conn, err := pgx.Connect(a.Context(), a.db.String()+"&timezone=UTC")
	a.check(err)
	defer conn.Close(a.Context())
	if _, err := conn.PgConn().CopyTo(a.Context(), out, `COPY (`+sql+`) TO STDOUT (FORMAT csv, HEADER)`); err != nil {
		a.Fatalf("%s: %v", sql, err)
	}
}

// exports returns what export gives for some tables, from both tiers.
func (a archive) exports(tables ...string) answers {
	a.Helper()
	all := answers{}
	for _, table := range tables {
		all["export --table "+table] = a.run("export", "--table", table, "--out", "-").Printed()
	}
	return all
}

func (got answers) expect(t testing.TB, when string, want answers) {
	t.Helper()
	got.expectBut(t, when, want, allowed{})
}

func (got answers) expectBut(t testing.TB, when string, want answers, may allowed) {
	t.Helper()
	for _, question := range slices.Sorted(maps.Keys(want)) {
		if err := compare("csv", strings.NewReader(got[question]), strings.NewReader(want[question]), may); err != nil {
			t.Errorf("%s, %s: %v", when, question, err)
		}
	}
}

// literal returns a table's rows as SQL, with which another archive can join its own.
func (a archive) literal(table string) string {
	a.Helper()
	return a.db.Query(a, `SELECT format('jsonb_populate_recordset(NULL::`+table+`, %L)', jsonb_agg(r)) FROM `+table+` r`)
}

// expectNone is for a query that lists what is wrong. It may be too long to show.
func (a archive) expectNone(what, sql string) {
	a.Helper()
	wrong, err := a.db.TryQuery(a.Context(), sql)
	if err != nil || wrong != "" {
		a.Errorf("%s: %v\n%.3000s", what, err, wrong)
	}
}

func expectSameCSV(t testing.TB, what, got, want string) {
	t.Helper()
	if err := compare("csv", strings.NewReader(got), strings.NewReader(want), allowed{}); err != nil {
		t.Errorf("%s: %v", what, err)
	}
}
