package database_test

import (
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/database"
)

func TestAddressTellsArchivesApartAndHasNoPassword(t *testing.T) {
	archives := [][]string{
		{"postgres://me:secret@a/radar", "postgresql://me@a:5432/radar?password=secret&sslmode=disable", "host=a user=me dbname=radar password=secret"},
		{"postgres://me@a,b/radar", "postgres://me@b,a/radar?target_session_attrs=read-write"},
		{"postgres://me@a:5433/radar"},
		{"postgres://me@a/other"},
		{"postgres://you@a/radar"},
		{"postgres://me@a/radar?search_path=north"},
		{"postgres://me@a/radar?options=-csearch_path%3Dsouth"},
	}
	t.Setenv("PGPORT", "")
	owners := map[string]int{}
	for i, urls := range archives {
		for _, url := range urls {
			address, err := database.Address(url)
			if err != nil || strings.Contains(address, "secret") {
				t.Errorf("%s gives %q, %v", url, address, err)
			}
			if owner, taken := owners[address]; taken && owner != i {
				t.Errorf("%s is taken for %s", url, archives[owner][0])
			}
			owners[address] = i
		}
	}
	if len(owners) != len(archives) {
		t.Errorf("%d archives have these addresses: %v", len(archives), owners)
	}
}
