package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// TestProgramOutsideTheCheckout builds the program of docs/library.md as a module of its own.
func TestProgramOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	file, db := barcelona(t), ts.NewArchive(t)
	_, source, _ := strings.Cut(string(ts.ReadFile(t, filepath.Join(ts.Root(), "docs", "library.md"))), "```go\n")
	source, _, _ = strings.Cut(source, "```")
	folder := filepath.Dir(ts.WriteFile(t, "main.go", []byte(source)))
	const module = "github.com/radarchive/radarchive"
	// The checkout's own versions are the ones that are sure to be at hand.
	requirements := strings.Replace(string(ts.ReadFile(t, filepath.Join(ts.Root(), "go.mod"))), module, "example.org/mine", 1)
	for name, content := range map[string][]byte{
		"go.mod": fmt.Appendf(nil, "%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", requirements, module, ts.Root()),
		"go.sum": ts.ReadFile(t, filepath.Join(ts.Root(), "go.sum")),
	} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run := exec.CommandContext(t.Context(), "go", "run", ".", db.String(), file)
	run.Dir = folder
	output, err := run.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	// A raw file's clock never runs backwards, so a packet is received at the latest time so far.
	var size int
	var clock time.Time
	for _, p := range barcelonaPackets(t) {
		if p.Time.After(clock) {
			clock = p.Time
		}
		if clock.Format("15:04") == "08:10" {
			size += len(p.Data)
		}
	}
	addresses := db.Query(t, `SELECT count(DISTINCT coalesce(address, '')) FROM plots WHERE date_trunc('minute', time) = '2023-05-02 08:10'`)
	if want := fmt.Sprintf("44085 plots stored\n%d bytes and %s addresses in the minute\n", size, addresses); !strings.HasSuffix(string(output), want) {
		t.Errorf("it prints %s\nwant %s", output, want)
	}
}
