package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// TestTutorial types the commands as they stand, and looks for the answers that it shows.
func TestTutorial(t *testing.T) {
	t.Parallel()
	ts.SkipIfShort(t, "the embedded database")
	newSigningKey(t) // skips without openssl
	blocks := map[string]string{}
	for _, block := range regexp.MustCompile("(?s)```(sh|text)\n(.*?)```").FindAllStringSubmatch(string(ts.ReadFile(t, filepath.Join(ts.Root(), "docs", "tutorial.md"))), -1) {
		blocks[block[1]] += block[2]
	}
	folder := t.TempDir()
	if err := os.Symlink(filepath.Join(string(ts.Today(t)), "radarchive"), filepath.Join(folder, "radarchive")); err != nil {
		t.Fatal(err)
	}
	typed := exec.CommandContext(t.Context(), "bash", "-euc", blocks["sh"])
	typed.Dir, typed.Env = folder, ts.Command(t, "radarchive").Env
	out, err := typed.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for want := range strings.Lines(blocks["text"] + "flight=20250602-120000-F0A042&other=20250602-120001-F0A077\n") {
		if !strings.Contains(string(out), strings.TrimSpace(want)) {
			t.Errorf("the tutorial's commands do not print %q:\n%s", want, out)
		}
	}
}
