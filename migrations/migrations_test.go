package migrations_test

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func migrated(t *testing.T) ts.Database {
	t.Helper()
	db := ts.NewDatabase(t)
	ts.Radarchive(t, db, "migrate", "--timescaledb", "off")
	return db
}

// manual returns the text of the pages that are for users.
func manual(t *testing.T) string {
	t.Helper()
	pages, err := filepath.Glob(filepath.Join(ts.Root(), "docs", "*.md"))
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for _, page := range append(pages, filepath.Join(ts.Root(), "README.md")) {
		if name := filepath.Base(page); name != "architecture.md" && name != "formats.md" {
			text.Write(ts.ReadFile(t, page))
		}
	}
	return text.String()
}

func TestFunctionIsInTheManualOrNamedAsAHelper(t *testing.T) {
	db := migrated(t)
	names := strings.Fields(db.Query(t, `
		SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace
		UNION SELECT relname FROM pg_class WHERE relnamespace = current_schema()::regnamespace AND relkind = 'c'`))
	if !slices.Contains(names, "close_pairs") {
		t.Fatalf("the schema's functions were not found among %v", names)
	}
	text := manual(t)
	for _, name := range names {
		// A bare word would also match a column, or plain English.
		shown := regexp.MustCompile(`\b` + name + `\(`).MatchString(text)
		switch isHelper := strings.HasPrefix(name, "_"); {
		case isHelper && shown:
			t.Errorf("the manual shows a call of the helper %s", name)
		case !isHelper && !shown:
			t.Errorf("the manual shows no call of %[1]s; show one, or name it _%[1]s", name)
		}
	}
}
