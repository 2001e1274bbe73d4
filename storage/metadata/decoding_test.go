package metadata_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/storage/metadata"
)

const mast = "category 250\nedition 1\nuap 020\n020 16\n"

func TestDefinitionIsKnownByItsFileName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mast.def")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(mast, "\n", "\r\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	got, err := metadata.Decoding{Definitions: []string{path}}.Read()
	if err != nil || len(got) != 1 || got[0] != (metadata.Definition{Name: "mast.def", Text: mast}) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestEditionsAreCheckedAgainstTheDefinitions(t *testing.T) {
	d := metadata.Decoding{Editions: []string{"250=1"}}
	if _, overrides, err := d.With(metadata.Definitions{{Name: "mast.def", Text: mast}}); err != nil || len(overrides) != 1 {
		t.Errorf("with the definition: %v, %v", overrides, err)
	}
	if _, _, err := d.With(nil); !usage.IsMistake(err) {
		t.Errorf("without it: %v", err)
	}
	_, _, err := d.With(metadata.Definitions{{Name: "bad.def", Text: "category 250\nedition 1\nuap A\nA 9"}})
	if err == nil || !strings.HasPrefix(err.Error(), "bad.def:4: ") {
		t.Errorf("with a bad one: %v", err)
	}
}
