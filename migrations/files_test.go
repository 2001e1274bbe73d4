package migrations_test

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/migrations"
)

// The schema's version is the count of the files, so two changes that took the same number open no archive.
func TestFilesAreNumberedFromOne(t *testing.T) {
	names, err := fs.Glob(migrations.Files, "*.up.sql")
	if err != nil || len(names) == 0 {
		t.Fatal(names, err)
	}
	for i, name := range names {
		if number := fmt.Sprintf("%04d_", i+1); !strings.HasPrefix(name, number) {
			t.Errorf("%s should begin with %s", name, number)
		}
	}
}
