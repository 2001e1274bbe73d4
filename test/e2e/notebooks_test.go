package e2e

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// recipe returns the blocks in a language under a heading of docs/notebooks.md.
func recipe(t *testing.T, heading, language string) (blocks []string) {
	t.Helper()
	_, section, _ := strings.Cut(string(ts.ReadFile(t, filepath.Join(ts.Root(), "docs", "notebooks.md"))), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, found := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(section, -1) {
		blocks = append(blocks, found[1])
	}
	return blocks
}

// The answers are the figures that come with the Barcelona hour.
func TestNotebookRecipes(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	setBarcelonaSite(t, folder)
	ts.Radarchive(t, folder, "import", "--date", barcelonaDate, barcelona(t))
	for _, c := range []struct{ heading, modules, packages, question, answer string }{
		{
			"pandas", "pandas, sqlalchemy, psycopg", "pandas sqlalchemy psycopg[binary]",
			`print(len(reports), *reports.address.unique(), *reports.squawk.unique(), levels.index[0], round(levels.iloc[0]))`,
			"25 4A08EB 4004 2023-05-02 08:00:00+00:00 370",
		},
		{
			// The package works out speed and track from positions and times, which checks the units of all four.
			"traffic", "traffic", "traffic pandas==2.3.3", `
first, moved = flight.data.iloc[0], flight.cumulative_distance().data
print(flights.data.icao24.nunique(), len(flights) == flights.data.flight_id.nunique())
print(flight.icao24, len(flight), *flight.squawk, flight.start, flight.flight_id, len(each_second))
print(f"{first.latitude:.5f} {first.longitude:.4f} {first.altitude:.0f} {flights.data.altitude.min():.0f}", first.onground)
print(abs(moved.compute_gs.median() - moved.groundspeed.median()) < 10, abs(moved.compute_track.median() - moved.track.median()) < 2)`,
			// One of the 177 addresses is a fixed transponder's.
			"176 True\n4a08eb 25 4004 2023-05-02 08:00:00.851562+00:00 20230502-080000-4A08EB 97\n41.18183 1.0482 37000 -200 False\nTrue True",
		},
		{"DuckDB", "duckdb, pandas", "duckdb pandas", `print(len(highest), highest.set_index("address").reports["4A08EB"])`, "177 25"},
	} {
		t.Run(c.heading, func(t *testing.T) {
			python, work := ts.Python(t, c.modules, c.packages), t.TempDir()
			for _, line := range recipe(t, c.heading, "sh") {
				p := ts.Command(t, "radarchive", "--db", folder)
				p.Dir, p.Args = work, append(p.Args, strings.Fields(line)[1:]...)
				p.Launch().Finish(0)
			}
			p := ts.Command(t, "radarchive", "connect", "--db", folder, "--", python, "-c", strings.Join(recipe(t, c.heading, "python"), "")+c.question)
			p.Dir = work
			if got := strings.TrimSpace(p.Launch().Finish(0).Printed()); got != c.answer {
				t.Errorf("got  %s\nwant %s", got, c.answer)
			}
		})
	}
}
