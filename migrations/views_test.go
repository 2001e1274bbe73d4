package migrations_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"text/template"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	ts "github.com/radarchive/radarchive/test/testservices"
)

//go:generate go test -run TestViewsFollowTheirDefinition -update

var update = flag.Bool("update", false, "add a migration if the views have changed")

// generate gives the migration that a template stands for.
func generate(t *testing.T, name string) string {
	var names, comments []string
	for _, c := range report.Common {
		view := "report_details"
		if c.InReports {
			view = "reports"
			names = append(names, c.Name)
		}
		if c.Comment != "" {
			comments = append(comments, fmt.Sprintf("COMMENT ON COLUMN %s.%s IS '%s'", view, c.Name, strings.ReplaceAll(c.Comment, "'", "''")))
		}
	}
	cast := func(value, sqlType string) string { return value + "::" + sqlType }
	var sql strings.Builder
	err := template.Must(template.ParseFiles(name+".sql.tmpl")).Execute(&sql, map[string]any{
		"Details":       report.SelectCommon(report.Common, expr.PostgreSQL, cast),
		"ReportColumns": strings.Join(names, ", "),
		"ReportNames":   names,
		"Comments":      comments,
	})
	if err != nil {
		t.Fatal(err)
	}
	return sql.String()
}

func TestViewsFollowTheirDefinition(t *testing.T) {
	for _, name := range []string{"views", "traffic"} {
		want := generate(t, name)
		all, _ := filepath.Glob("*.up.sql") // which fails only on a bad pattern
		generated, _ := filepath.Glob("*_" + name + ".up.sql")
		if n := len(generated); n > 0 && string(ts.ReadFile(t, generated[n-1])) == want {
			continue
		}
		if !*update {
			t.Fatalf("the last migration of %s.sql.tmpl differs from internal/report/common.go: run go generate ./...", name)
		}
		if err := os.WriteFile(fmt.Sprintf("%04d_%s.up.sql", len(all)+1, name), []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
