package location

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRemovalFailsIfTheFolderCanOnlyPartlyBeListed(t *testing.T) {
	top := t.TempDir()
	root, err := os.OpenRoot(top)
	if err != nil {
		t.Fatal(err)
	}
	defer root.Close()
	// A path too long to open stops a listing for any user, as missing rights would not for root.
	if err := root.MkdirAll("raw/z/"+strings.Repeat(strings.Repeat("x", 200)+"/", 25), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(top, "raw", "a.seg"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	at, err := Open(top)
	if err != nil {
		t.Fatal(err)
	}
	if names, err := at.List(t.Context(), "raw/"); err == nil {
		t.Skipf("this system can list it all: %v", names)
	}
	if _, err := at.Remove(t.Context(), "raw/"); err == nil {
		t.Error("the removal counts as done")
	}
}
