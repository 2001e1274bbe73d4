package web_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

type site struct {
	t   *testing.T
	url string
}

func serve(t *testing.T, db ts.Database, o web.Options) site {
	t.Helper()
	a := testarchive.Open(t, db, "auto")
	server := httptest.NewServer(web.Handler(a, o))
	t.Cleanup(server.Close)
	return site{t, server.URL}
}

// ask sends a request such as "GET /", with headers as names and values, and checks the status.
func (s site) ask(line string, status int, headers ...string) ([]byte, http.Header) {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, http.NoBody)
	if err != nil {
		s.t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		s.t.Fatalf("%s %q: status %d, not %d; error %v: %.300s", line, headers, response.StatusCode, status, err, body)
	}
	return body, response.Header
}

func get[T any](s site, path string) (answer T) {
	s.t.Helper()
	body, _ := s.ask("GET /api/v1/"+path, http.StatusOK)
	if err := json.Unmarshal(body, &answer); err != nil {
		s.t.Fatal(err)
	}
	return answer
}

type table web.Table

// row words some columns of a row.
func (t table) row(i int, columns ...string) string {
	var cells []string
	for _, wanted := range columns {
		for at, name := range t.Columns {
			if name == wanted && i < len(t.Rows) {
				text, _ := json.Marshal(t.Rows[i][at])
				cells = append(cells, strings.Trim(string(text), `"`))
			}
		}
	}
	return strings.Join(cells, "|")
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

const day = "from=2023-05-02&to=2023-05-03"

// The figures are those that come with the recording.
func TestBarcelona(t *testing.T) {
	t.Parallel()
	file := ts.Recording(t, "barcelona-048.ast")
	ts.OnEachEngine(t, func(t *testing.T, db ts.Database, timescaledb string) {
		ts.Run(t, "radarchive", "import", "--db", db, "--timescaledb", timescaledb, "--date", "2023-05-02", file)
		s := serve(t, db, web.Options{NoToken: true})
		eight := time.Date(2023, 5, 2, 8, 0, 0, 0, time.UTC).UnixMilli()

		archive := get[struct {
			From, To, Reports int64
			Sensors           table
		}](s, "archive")
		expect(t, "extent", fmt.Sprint(archive.From-eight, (archive.To-eight)/100, archive.Reports), "820 36000 44085")
		expect(t, "sensor", archive.Sensors.row(0, "sensor", "latitude", "categories"), "20/129|null|[48]")

		db.Query(t, `INSERT INTO recorded_gaps (feed, end_time, packets, cause) VALUES ('a', '2023-05-02 08:00Z', 7, 'test'), ('b', '2023-05-04', 1, 'test')`)
		timeline := get[struct {
			Reports []float64
			Gaps    table
		}](s, "timeline?steps=12&"+day)
		expect(t, "timeline", fmt.Sprint(timeline.Reports), "[0 0 0 0 44085 0 0 0 0 0 0 0]")
		expect(t, "gaps", fmt.Sprint(len(timeline.Gaps.Rows), timeline.Gaps.row(0, "feed", "from", "packets")), fmt.Sprintf("1a|%d|7", eight))

		for _, text := range []string{"rot415", "ROT41", "4a08eb", "4004"} {
			expect(t, "search for "+text, get[table](s, "search?"+day+"&q="+text).row(0, "target", "callsign", "squawk", "reports"), "4A08EB|ROT415|4004|25")
		}
		const id = "20230502-080000-4A08EB"
		for _, text := range []string{"rot415", "ROT41", "4a08eb", "4004", id} {
			expect(t, "search of all time for "+text, get[table](s, "search?q="+text).row(0, "id", "callsign", "reports"), id+"|ROT415|25")
		}
		expect(t, "a flight's reports", len(get[table](s, "traffic?flight="+id).Rows), 25)
		expect(t, "search of all time for a wildcard", len(get[table](s, "search?q=%25").Rows), 0)
		expect(t, "search for a wildcard", len(get[table](s, "search?"+day+"&q=%25").Rows), 0)

		path := get[table](s, "traffic?address=4a08eb&limit=25&"+day)
		expect(t, "path", fmt.Sprint(len(path.Rows), path.Cut), "25 false")
		expect(t, "first plot", path.row(0, "kind", "flight_level", "range_nm", "latitude", "emergency"), "radar|370|48.652344|null|false")
		cut := get[table](s, "traffic?address=4A08EB&limit=24&"+day)
		expect(t, "cut path", fmt.Sprint(len(cut.Rows), cut.Cut), "24 true")
		expect(t, "path by the minute", len(get[table](s, "traffic?address=4A08EB&every=60&"+day).Rows), 2)
		expect(t, "another sensor", len(get[table](s, "traffic?sensor=20/128&"+day).Rows), 0)

		whole, _ := s.ask("GET /api/v1/download?format=raw&"+day, http.StatusOK)
		expect(t, "the download is the recording", bytes.Equal(whole, ts.ReadFile(t, file)), true)
		for format, command := range map[string]string{"pcap": "replay", "csv": "export", "parquet": "export"} {
			out := filepath.Join(t.TempDir(), "out."+format)
			ts.Run(t, "radarchive", command, "--db", db, "--address", "4A08EB", "--out", out)
			got, _ := s.ask("GET /api/v1/download?address=4A08EB&format="+format+"&"+day, http.StatusOK)
			// Parquet's footer ends with its writer's version, which a test binary does not know.
			got, _, _ = bytes.Cut(got, []byte("github.com/parquet-go"))
			want := ts.ReadFile(t, out)
			expect(t, format+" is the command's", len(got) > len(want)-200 && bytes.HasPrefix(want, got[:len(got)-1]) && (format == "parquet" || bytes.Equal(got, want)), true)
		}

		// Damage must show, whether it comes before the first byte of a download or after it.
		db.Query(t, `UPDATE raw_groups SET data = set_byte(data, 99, get_byte(data, 99) # 1) WHERE first_packet = 0`)
		s.ask("GET /api/v1/report?stream=1&packet=0", http.StatusInternalServerError)
		s.ask("GET /api/v1/download?format=raw&from=2023-05-02&to=2023-05-02T08:01", http.StatusInternalServerError)
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, s.url+"/api/v1/download?format=raw&"+day, http.NoBody)
		response, err := http.DefaultClient.Do(request)
		if err == nil {
			_, err = io.ReadAll(response.Body)
			response.Body.Close()
		}
		expect(t, "a download over a damaged group is broken off", err != nil, true)
	})
}

func TestTimelineOfManyGroupsComesFromTheSummaries(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2023-05-02", ts.Recording(t, "barcelona-048.ast"))
	db.Query(t, `INSERT INTO raw_groups SELECT (jsonb_populate_record(g, jsonb_build_object('first_packet', 1e6 + n, 'reports', 0, 'data', ''))).*
		FROM (SELECT * FROM raw_groups LIMIT 1) one, LATERAL (SELECT one::text::raw_groups AS g OFFSET 0) typed, generate_series(1, 20000) n`)
	s := serve(t, db, web.Options{NoToken: true})
	for _, path := range []string{"timeline?steps=12&from=2023-05-02&to=2023-05-03", "timeline?steps=12&from=2019-01-01&to=2031-01-01", "timeline?steps=12&from=2023-05-02T07:20:00Z&to=2023-05-02T09:20:00Z"} {
		timeline := get[struct {
			Reports []float64
			Coarse  bool
		}](s, path)
		var sum float64
		for _, reports := range timeline.Reports {
			sum += reports
		}
		expect(t, path, fmt.Sprintf("%t %.0f %.0f %t", timeline.Coarse, sum, timeline.Reports[3], timeline.Reports[4] > 5000), "true 44085 0 true")
	}
}

// Several records to a block, two layouts in a category, ORADIS headers, and editions that are not the latest.
func TestReportsShowTheBytesOfEachItem(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	for _, name := range []string{"croatia-048.pcap", "croatia-001-oradis.pcap", "one-021-ed0.26.ast", "ref-021.ast", "ref-048.ast", "cut-short-010.ast", "jahorina-048.raw"} {
		args := []any{"import", "--db", db, ts.Recording(t, name)}
		if !strings.HasSuffix(name, ".pcap") {
			args = append(args, "--date", "2023-05-02")
		}
		ts.Run(t, "radarchive", args...)
	}
	s := serve(t, db, web.Options{NoToken: true})
	for row := range strings.SplitSeq(db.Query(t, `
		SELECT DISTINCT ON (stream_id, record) format('stream=%s&packet=%s&record=%s', stream_id, packet, record), category, address
		FROM reports ORDER BY stream_id, record, packet DESC`), "\n") {
		cells := strings.Split(row, "|")
		report := get[struct {
			Category, Offset, Length int
			Packet                   string
			Fields                   []struct {
				Name, Value    string
				Offset, Length int
			}
		}](s, "report?"+cells[0])
		expect(t, row+": category", fmt.Sprint(report.Category), cells[1])
		at, addressShown := report.Offset, cells[2] == ""
		for _, f := range report.Fields {
			if f.Length > 0 {
				expect(t, row+": start of "+f.Name, f.Offset, at)
				at += f.Length
				addressShown = addressShown || f.Value == cells[2] && report.Packet[2*f.Offset:2*at] == cells[2]
			}
		}
		expect(t, row+": end of the items", at, report.Offset+report.Length)
		expect(t, row+": the row's address is beside its bytes", addressShown, true)
	}
	s.ask("GET /api/v1/report?stream=1&packet=0&record=999", http.StatusNotFound)
	s.ask("GET /api/v1/report?stream=1&packet=99999", http.StatusNotFound)
}

func TestBadRequestsNameTheirFault(t *testing.T) {
	t.Parallel()
	s := serve(t, ts.NewArchive(t), web.Options{NoToken: true})
	for path, want := range map[string]string{
		"traffic":                                                  "from is required",
		"traffic?from=noon&to=2023-05-02":                          "from: write a time",
		"traffic?from=2023-05-02&to=2023-05-02":                    "from must be before to",
		"traffic?from=2023-05-02&to=2023-05-04":                    "at most 1 day apart",
		"timeline?from=0001-01-01&to=9999-01-01":                   "from 1970 to 2200",
		"traffic?limit=100001&" + day:                              "limit: give a whole number from 1 to 100000",
		"traffic?address=ROT415&" + day:                            "six hex digits",
		"traffic?adress=4A08EB&" + day:                             "no parameter",
		"sensor?sensor=20/300&" + day:                              "not a sensor",
		"search?q=%00&" + day:                                      "q: give",
		"search?q=a&q=b&" + day:                                    "give it once",
		"report?stream=1&packet=-1":                                "packet: give",
		"evaluation?" + day:                                        "sensor is required",
		"evaluation?sensor=1/1&limits=../go.mod&" + day:            "limits: choose from",
		"evaluation.html?sensor=1/1&reference=gps&" + day:          "not a reference",
		"evaluation.html?sensor=1/1&from=2023-05-01&to=2023-07-01": "at most 31 days",
		"trend?sensor=north":                                       "not a sensor",
		"download?format=exe&" + day:                               "format: choose",
		"download?format=raw&squawk=9999&" + day:                   "squawk: ",
	} {
		if body, _ := s.ask("GET /api/v1/"+path, http.StatusBadRequest); !strings.Contains(string(body), want) {
			t.Errorf("%s: %s does not say %q", path, body, want)
		}
	}
	s.ask("GET /api/v1/download?format=pcap&"+day, http.StatusNotFound)
	s.ask("GET /api/v2/archive", http.StatusNotFound)
	s.ask("POST /api/v1/archive", http.StatusMethodNotAllowed)
}

// With the report tables locked, the overview must answer, and a query on them must give up.
func TestOverviewReadsNoReportsAndQueriesTimeOut(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	s, hasty := serve(t, db, web.Options{NoToken: true}), serve(t, db, web.Options{NoToken: true, Timeout: 100 * time.Millisecond})
	db.Begin(t, `LOCK reports, service_messages`)
	expect(t, "an empty archive's start", get[struct{ From *int64 }](s, "archive").From, nil)
	s.ask("GET /api/v1/timeline?"+day, http.StatusOK)
	hasty.ask("GET /api/v1/traffic?"+day, http.StatusServiceUnavailable)
}

func TestQueriesCannotWrite(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	s := serve(t, db, web.Options{NoToken: true})
	db.Query(t, `CREATE SEQUENCE counter; ALTER TABLE recorded_gaps RENAME TO real_gaps;
		CREATE VIEW recorded_gaps AS SELECT '' AS feed, timestamptz '2023-05-02 08:00Z' AS start_time, NULL::timestamptz AS end_time, nextval('counter') AS packets, '' AS cause`)
	body, _ := s.ask("GET /api/v1/timeline?"+day, http.StatusInternalServerError)
	expect(t, string(body), strings.Contains(string(body), "read-only transaction"), true)
}

func TestHostAndToken(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	open := serve(t, db, web.Options{NoToken: true, Tiles: "https://tiles.test:8443/dark/{z}/{x}/{y}.png"})
	for _, host := range []string{"localhost:8480", "127.0.0.1", "[::1]:8480"} {
		open.ask("GET /", http.StatusOK, "Host", host)
	}
	for _, host := range []string{"other.test", "localhost.other.test:8480", "127.0.0.1.other.test"} {
		open.ask("GET /api/v1/archive", http.StatusForbidden, "Host", host)
	}
	open.ask("GET /api/v1/archive", http.StatusForbidden, "Sec-Fetch-Site", "cross-site")
	_, header := open.ask("GET /", http.StatusOK, "Sec-Fetch-Site", "cross-site") // a link from a colleague
	for _, part := range []string{"default-src 'none';", "connect-src 'self';", "img-src 'self' https://tiles.test:8443;"} {
		expect(t, part, strings.Contains(header.Get("Content-Security-Policy"), part), true)
	}

	const token = "0123456789abcdef"
	closed := serve(t, db, web.Options{Token: token})
	for _, path := range []string{"/", "/main.js", "/?token=wrong", "/api/v1/archive", "/api/v1/download?format=raw&" + day, "/api/v1/evaluation.html?sensor=1/1&" + day} {
		closed.ask("GET "+path, http.StatusUnauthorized)
		closed.ask("GET "+path, http.StatusUnauthorized, "Authorization", "Bearer "+token+"0")
	}
	closed.ask("GET /api/v1/archive", http.StatusOK, "Authorization", "Bearer "+token, "Host", "archive.test")
	_, header = closed.ask("GET /?token="+token, http.StatusSeeOther)
	cookie, attributes, _ := strings.Cut(header.Get("Set-Cookie"), ";")
	expect(t, "HttpOnly", strings.Contains(attributes, "HttpOnly"), true)
	closed.ask("GET /api/v1/archive", http.StatusOK, "Cookie", cookie)
}

func TestOptions(t *testing.T) {
	t.Parallel()
	for o, want := range map[web.Options]string{
		{Listen: web.DefaultListen}:                                             "<nil>",
		{Listen: "[::1]:0", NoToken: true}:                                      "<nil>",
		{Listen: ":8480", Token: "0123456789abcdef"}:                            "<nil>",
		{Listen: ":8480", NoToken: true}:                                        "loopback only",
		{Listen: "0.0.0.0:8480", NoToken: true}:                                 "loopback only",
		{Listen: "archive.test:8480", NoToken: true}:                            "loopback only",
		{Listen: web.DefaultListen, NoToken: true, Users: true}:                 "cannot go with",
		{Listen: "8480"}:                                                        "not HOST:PORT",
		{Listen: ":8480", Token: "short"}:                                       "16 or more",
		{Listen: ":8480", Token: " "}:                                           "16 or more",
		{Listen: web.DefaultListen, Tiles: "https://tiles.test/map.png"}:        "--tiles needs",
		{Listen: web.DefaultListen, Tiles: "https://tiles.test; */{z}/{x}/{y}"}: "--tiles needs",
	} {
		if got := fmt.Sprint(o.Check()); !strings.Contains(got, want) {
			t.Errorf("%+v: got %s, want %s", o, got, want)
		}
	}
}
