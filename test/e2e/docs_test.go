package e2e

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/report"
	ts "github.com/radarchive/radarchive/test/testservices"
)

//go:generate go test -run TestDocs -update

var update = flag.Bool("update", false, "rewrite the generated parts of the docs")

const marker = "<!-- Generated from here on: go test ./test/e2e -run TestDocs -update -->\n"

// expectGenerated checks what stands between two texts in a page. An empty end is the page's.
func expectGenerated(t *testing.T, page, start, end, want string) {
	path := filepath.Join(ts.Root(), "docs", page)
	before, got, _ := strings.Cut(string(ts.ReadFile(t, path)), start)
	var after string
	if i := strings.Index(got, end); end != "" && i >= 0 {
		got, after = got[:i], got[i:]
	}
	if *update {
		if err := os.WriteFile(path, []byte(before+start+want+after), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if got != want {
		t.Errorf("docs/%s is out of date: run this test with -update", page)
	}
}

func TestDocsListCategories(t *testing.T) {
	t.Parallel()
	text := "\n| Category | | Editions | Table |\n|---|---|---|---|\n"
	for _, c := range new(catalog.Catalog).Categories() {
		text += fmt.Sprintf("| %03d | %s | %s | `%s` |\n", c.Number, c.Title, strings.Join(edition.Names(c), ", "), strings.Join(report.TablesOf(c.Number), "`, `"))
	}
	expectGenerated(t, "categories.md", marker, "", text)
}

func TestDocsListColumns(t *testing.T) {
	t.Parallel()
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "sql", "SELECT 1")
	var tables []string
	for _, table := range report.Tables {
		tables = append(tables, table.Name)
	}
	var text string
	for _, name := range append(tables, "reports", "report_details", "flights", "evaluations", "sensors", "rejects", "gaps", "streams", "editions", "meanings", "audit_log") {
		text += fmt.Sprintf("\n## %s\n\n%s.\n\n| Column | Type | |\n|---|---|---|\n%s\n", name,
			db.Query(t, `SELECT obj_description('`+name+`'::regclass)`),
			db.Query(t, "SELECT format('| `%s` | %s | %s |', attname, typname, col_description(attrelid, attnum)) FROM pg_attribute, "+
				`replace(replace(format_type(atttypid, NULL), 'timestamp with time zone', 'timestamptz'), ' precision', '') typname
				WHERE attrelid = '`+name+`'::regclass AND attnum > 0 ORDER BY attnum`))
	}
	expectGenerated(t, "columns.md", marker, "", text)
}
