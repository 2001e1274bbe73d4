package e2e

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMistakesGetOneLine(t *testing.T) {
	t.Parallel()
	const secret = "hunter2"
	sector := ts.WriteFile(t, "sector.ast", ts.Hex(t, "22000B F0 400B 02 500849 CE"))
	prose := ts.WriteFile(t, "notes.txt", []byte(strings.Repeat("This is not a recording.\n", 5000)))
	nobody, db := ts.Loopback(ts.FreePort()), ts.NewDatabase(t)
	wrongPassword, _ := url.Parse(db.String())
	wrongPassword.User = url.UserPassword("radarchive", secret)
	folder := filepath.Join(t.TempDir(), "archive")
	for name, c := range map[string]struct {
		command []any
		status  int
		says    string
	}{
		"missing file":     {[]any{"radarchive", "import", "--db", folder, "nowhere.ast"}, 1, "nowhere.ast: no such file or folder; check the path"},
		"not ASTERIX":      {[]any{"radarchive", "import", "--db", folder, "--date", "2023-05-02", prose}, 1, "notes.txt: it is not ASTERIX"},
		"missing date":     {[]any{"radarchive", "import", "--db", folder, sector}, 1, "--date YYYY-MM-DD"},
		"date to ingestor": {[]any{"ingestor", "--brokers", nobody, sector}, 1, "--date YYYY-MM-DD"},
		"no database":      {[]any{"radarchive", "sql", "--db", "postgres://u:" + secret + "@" + nobody + "/x", "SELECT 1"}, 1, "cannot reach the database at " + nobody + ": connection refused; check --db"},
		"wrong password":   {[]any{"archiver", "--brokers", nobody, "--db", wrongPassword}, 1, "password authentication failed"},
		"broken URL":       {[]any{"radarchive", "sql", "--db", "postgres://u:" + secret + "%zz@[x/y", "SELECT 1"}, 1, "--db is not a valid URL"},
		"no broker":        {[]any{"ingestor", "--brokers", nobody, "--date", "2023-05-02", sector}, 1, "cannot reach Kafka at " + nobody + ": connection refused; check --brokers"},
		"archiver alone":   {[]any{"archiver", "--brokers", nobody, "--db", db}, 1, "cannot reach Kafka"},
		"bad date":         {[]any{"radarchive", "import", "--date", "02/05/2023", sector}, 2, "YYYY-MM-DD"},
		"no target":        {[]any{"radarchive", "replay", "--db", folder}, 2, `"out" not set`},
		"backwards range":  {[]any{"radarchive", "replay", "--db", folder, "--from", "2024-01-02", "--to", "2024-01-01", "--out", "-"}, 2, "--from is after --to"},
		"bad site":         {[]any{"radarchive", "sensor", "set", "1/2", "--db", folder, "--lat", 91, "--lon", 0}, 2, "latitude 91"},
		"bad edition":      {[]any{"radarchive", "decode", "--edition", "48=9", sector}, 2, "CAT048 has editions 1.25,"},
		"unknown command":  {[]any{"radarchive", "frobnicate"}, 2, "unknown command"},
	} {
		t.Run(name, func(t *testing.T) {
			p := ts.Launch(t, c.command[0].(string), c.command[1:]...).Finish(c.status).Logged(c.says)
			if log := p.Log(); strings.Count(log, "\n") != 1 || strings.Contains(log, secret) || p.Printed() != "" {
				t.Errorf("want one line, with no password, and nothing on standard output")
			}
		})
	}
	if _, err := os.Stat(folder); err == nil {
		t.Error("a refused command made a database")
	}
}

func TestHelpAndVersion(t *testing.T) {
	t.Parallel()
	commands := [][]any{{"ingestor"}, {"archiver"}, {"radarchive"}}
	_, listing, _ := strings.Cut(ts.Run(t, "radarchive", "--help").Printed(), "Available Commands:\n")
	listing, _, _ = strings.Cut(listing, "\n\n")
	for line := range strings.Lines(listing) {
		if name := strings.Fields(line)[0]; name != "help" && name != "completion" {
			commands = append(commands, []any{"radarchive", name})
		}
	}
	for i, c := range commands {
		if !strings.Contains(ts.Run(t, c[0].(string), append(c[1:], "--help")...).Printed(), "Examples:") {
			t.Errorf("%v --help has no examples", c)
		}
		if i < 3 && !strings.Contains(ts.Run(t, c[0].(string), "--version").Printed(), " version ") {
			t.Errorf("%v --version gives none", c)
		}
	}
}
