package upgrade

import (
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
	conn, err := pgx.Connect(a.Context(), a.db.String()+"&timezone=UTC")
	a.check(err)
	defer conn.Close(a.Context())
	all := answers{}
	for _, sql := range queries {
		var out strings.Builder
		if _, err := conn.PgConn().CopyTo(a.Context(), &out, `COPY (`+sql+`) TO STDOUT (FORMAT csv, HEADER)`); err != nil {
			a.Fatalf("%s: %v", sql, err)
		}
		all[sql] = out.String()
	}
	return all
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
	for _, question := range slices.Sorted(maps.Keys(want)) {
		expectSameCSV(t, when+", "+question, got[question], want[question])
	}
}

// csvRows splits CSV at the line breaks that are not within quotes.
func csvRows(text string) (rows []string) {
	start, quoted := 0, false
	for i := range len(text) {
		switch {
		case text[i] == '"':
			quoted = !quoted
		case text[i] == '\n' && !quoted:
			rows = append(rows, text[start:i])
			start = i + 1
		}
	}
	return append(rows, text[start:])
}

// expectSameCSV compares byte for byte, except that new columns may follow the release's.
func expectSameCSV(t testing.TB, what, got, want string) {
	t.Helper()
	rows, wanted := csvRows(got), csvRows(want)
	if len(wanted) < 3 {
		t.Errorf("%s: the release gave no row to compare with", what)
	}
	hasNewColumns := rows[0] != wanted[0]
	expectSameRows(t, what, rows, wanted, func(got, want string) bool {
		return got == want || hasNewColumns && strings.HasPrefix(got, want+",")
	})
}

// expectSameRows shows the first row that differs.
func expectSameRows(t testing.TB, what string, got, want []string, same func(got, want string) bool) {
	t.Helper()
	for n := range min(len(got), len(want)) {
		if !same(got[n], want[n]) {
			t.Errorf("%s: row %d differs, of %d and the release's %d\n  first: %.3000s\n  today: %.3000s\nrelease: %.3000s",
				what, n+1, len(got), len(want), want[0], got[n], want[n])
			return
		}
	}
	if len(got) != len(want) {
		t.Errorf("%s: there are %d rows, and the release has %d", what, len(got), len(want))
	}
}
