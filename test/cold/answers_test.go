package cold

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

const (
	tenMinutes = `'2025-06-01 12:00:01+00', '2025-06-01 12:09:01+00'`
	middle     = "2025-06-01 12:04:07"
)

func TestWaysOutReadBothTiers(t *testing.T) {
	t.Parallel()
	db, _ := filled(t)
	id, address, _ := strings.Cut(db.Query(t, `SELECT id, address FROM flights WHERE cardinality(sensors) = 3 ORDER BY reports DESC LIMIT 1`), "|")
	port := ts.Loopback(ts.FreePort())
	ts.Launch(t, "radarchive", "serve", "--no-token", "--db", db, "--listen", port).AwaitLog(port)
	ask := func() answers {
		a := everything(t, db, "reports")
		for _, filter := range [][]any{{"--flight", id}, {"--address", address}, {"--sensor", "250/2", "--from", "2025-06-01 12:03", "--to", "2025-06-01 12:05"}} {
			a.ask(t, db, "replay", append(filter, "--out", "-")...)
			a.ask(t, db, "export", append(filter, "--format", "csv", "--out", "-")...)
			a.ask(t, db, "export", append(filter, "--table", "plots", "--format", "csv", "--out", "-")...)
		}
		a.ask(t, db, "flights", address)
		const span = "from=2025-06-01T12:00:00Z&to=2025-06-01T12:10:00Z"
		for _, route := range []string{
			"traffic?" + span, "traffic?every=60&" + span, "traffic?limit=4000&" + span, "traffic?flight=" + id, "traffic?address=" + address + "&" + span,
			"report?stream=1&packet=7", "timeline?" + span, "search?q=" + address, "sensor?sensor=250/1&" + span, "sensor?sensor=250/2&" + span,
		} {
			a[route] = get(t, "http://"+port+"/api/v1/"+route)
		}
		return a
	}
	want := ask()
	ts.Radarchive(t, db, "cold move", "--to", middle)
	db.Expect(t, `SELECT min(time) >= '`+middle+`+00', count(*) > 0 FROM hot_plots`, "t|t")
	ask().expect(t, "half moved", want)
	ts.Radarchive(t, db, "cold move")
	expectNoRows(t, db)
	ask().expect(t, "all moved", want)
	for route, text := range map[string]string{"sensor?sensor=250/1&": `"by_tracks_s"`, "search?q=" + address + "&": id} {
		if answer := get(t, "http://"+port+"/api/v1/"+route+"from=2025-06-01T12:00:07Z&to=2025-06-01T12:09:00Z"); !strings.Contains(answer, text) {
			t.Errorf("%s lacks %s: %s", route, text, answer)
		}
	}
	ts.Radarchive(t, db, "cold restore", "--from", "2025-06-01 12:00", "--to", "2025-06-01 12:01")
	ask().expect(t, "partly restored", want)
}

// get puts the rows of one millisecond in an order, which the page does not.
func get(t *testing.T, url string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	check(t, err)
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if check(t, err); response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s", url, body)
	}
	if !strings.Contains(url, "traffic") {
		return string(body)
	}
	var table struct {
		Rows []json.RawMessage
		Cut  bool
	}
	check(t, json.Unmarshal(body, &table))
	lines := []string{fmt.Sprint(len(table.Rows), table.Cut)}
	for _, row := range table.Rows[:len(table.Rows)-10] { // where a limit falls among equal times is open too
		lines = append(lines, string(row[:14]))
	}
	if !table.Cut {
		for _, row := range table.Rows {
			lines = append(lines, string(row))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func TestReaderAndPoolerReachTheColdTier(t *testing.T) {
	t.Parallel()
	db, _ := filled(t)
	want := everything(t, db, "reports")
	pooled := db.Pooled(t, "transaction", 2)
	ts.Radarchive(t, pooled+"&pool_max_conns=1", "cold move")
	expectNoRows(t, db)
	everything(t, pooled, "reports").expect(t, "through the pooler", want)
	db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET default_transaction_read_only = on', current_database()); END $$`)
	everything(t, db, "reports").expect(t, "read only", want)
}
