package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/usage"
)

func TestWrongUsageIsRefusedBeforeAnArchiveIsOpened(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"replay --out a.ast --address 4A08E":          "six hex digits",
		"replay --out a.ast --squawk 7800":            "not a squawk",
		"replay --out a.csv":                          "the extension picks",
		"replay --out udp://127.0.0.1:70000":          "port from 1",
		"replay --out udp://127.0.0.1:9?ttl=2":        "only a UDP multicast group",
		"replay --out a.ast --loop":                   "fill the disk",
		"replay --out udp://127.0.0.1:9 --manifest":   "needs a file",
		"replay --out a.ast --follow --to 2024-01-01": "has no end",
		"replay --out a.ast --skip-silence -1s":       "cannot be negative",
		"replay --out a=a.ast --feed a --feed b":      "no target",
		"replay --out a=a.ast --feed b":               "which --feed leaves out",
		"export --out a.csv --category 256":           "not a category",
		"export --out a.csv --sensor 20":              "not a sensor",
		"export --out a.csv --table streams":          "choose from",
		"export --out a.xlsx":                         ".parquet",
		"export --out a.csv --format traffic":         "a name that ends in .parquet",
		"hold add --from 2023-05-02 --to 2023-05-02":  "--from is not before --to",
		"hold add --from 2023-05-02":                  `"to"`,
		"retention --apply --raw 6m":                  `"--raw" flag: write an age`,
		"hold remove first":                           "not a hold's number",
		"compact --from 2024-01-01 --to 2023-01-01":   "--from is after --to",
	} {
		// As in cli.Main, the status is 2 for an error that comes before the flags are parsed, or is marked.
		parsed := false
		root := &cobra.Command{PersistentPreRun: func(cmd *cobra.Command, _ []string) {
			parsed = cmd.ValidateRequiredFlags() == nil
		}}
		root.AddCommand(replayCommand(), exportCommand(), holdCommand(), retentionCommand(), compactCommand())
		root.SetOut(io.Discard)
		root.SetErr(io.Discard)
		root.SetArgs(append(strings.Fields(line), "--db", "archive"))
		err := root.ExecuteContext(t.Context())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", line, err, want)
		} else if parsed && !usage.IsMistake(err) {
			t.Errorf("%s: %q is not marked as wrong usage", line, err)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("they left %v", left)
	}
}

func TestLoggedTargetHasNoPassword(t *testing.T) {
	if got := loggedTarget("tcp://user:secret@127.0.0.1:9"); got != "tcp://127.0.0.1:9" {
		t.Errorf("got %s", got)
	}
}
