package upgrade

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// names is a set of things that a user's program may rely on.
type names map[string]bool

func (n names) add(format string, args ...any) { n[fmt.Sprintf(format, args...)] = true }

// addMatches adds each match's groups, behind a prefix.
func (n names) addMatches(prefix, pattern, text string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		n.add("%s %s", prefix, strings.Join(match[1:], " "))
	}
}

// addKeys adds the path of each key in some JSON. The API's tables name their columns in a list.
func (n names) addKeys(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			n.add("%s.%s", path, key)
			n.addKeys(path+"."+key, inner)
		}
	case []any:
		for _, inner := range value {
			if strings.HasSuffix(path, ".columns") {
				n.add("%s %v", path, inner)
			}
			n.addKeys(path, inner)
		}
	}
}

func (v version) addJSON(n names, path, text string) {
	for in := json.NewDecoder(strings.NewReader(text)); in.More(); {
		var value any
		v.check(in.Decode(&value))
		n.addKeys(path, value)
	}
}

// TestReleasedNamesAreStillThere asks both versions the same, so that no list has to be kept.
func TestReleasedNamesAreStillThere(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		for _, kind := range []struct {
			name    string
			collect func(v, old version, n names)
			// examples show that collecting works.
			examples []string
		}{
			{"flags", flagNames, []string{"radarchive sensor set --lat", "radarchive decode -o --output", "config key spool-limit", "config key senders"}},
			{"SQL", sqlNames, []string{"column plots 1 time timestamp with time zone", "function flights takes 1 from_time timestamp with time zone"}},
			{"JSON and routes", jsonNames, []string{"decode.items.010.SAC", "manifest.sha256", "/api/v1/traffic.columns callsign"}},
			{"metrics and messages", serviceNames, []string{"ingestor radarchive_unavailable what", "archiver radarchive_lag_messages partition", "header radarchive-index"}},
		} {
			t.Run(kind.name, func(t *testing.T) {
				old, today := versions(t, release)
				released, present := names{}, names{}
				kind.collect(old, old, released)
				kind.collect(today, old, present)
				for _, example := range kind.examples {
					if !released[example] {
						t.Errorf("%q was not found in the release", example)
					}
				}
				for _, name := range slices.Sorted(maps.Keys(released)) {
					if !present[name] {
						t.Errorf("gone since the release: %s", name)
					}
				}
			})
		}
	})
}

func flagNames(v, _ version, n names) {
	for commands := []string{"ingestor", "archiver", "radarchive"}; len(commands) > 0; commands = commands[1:] {
		words := strings.Fields(commands[0])
		var args []any
		for _, word := range append(words[1:], "--help") {
			args = append(args, word)
		}
		help := v.launch(words[0], args...).Finish(0).Printed()
		n.addMatches(commands[0], `(?m)^  (?:-\w,|   ) (--[\w-]+)`, help)
		n.addMatches(commands[0], `(?m)^  (-\w), (--[\w-]+)`, help)
		for _, flag := range regexp.MustCompile(`(--[\w-]+) ([a-z][\w-]*(?:\|[\w-]+)+)`).FindAllStringSubmatch(help, -1) {
			n.addMatches(commands[0]+" "+flag[1], `([^|]+)`, flag[2])
		}
		if aliases := regexp.MustCompile(`Aliases:\n(.*)`).FindStringSubmatch(help); aliases != nil {
			n.addMatches(commands[0]+" alias", `(\w+)`, aliases[1])
		}
		if list := regexp.MustCompile(`(?s)Available Commands:(.*?)\n\n`).FindStringSubmatch(help); list != nil {
			for _, line := range regexp.MustCompile(`\n  (\S+)`).FindAllStringSubmatch(list[1], -1) {
				commands = append(commands, commands[0]+" "+line[1])
			}
		}
	}
	// The message for an unknown key lists the known ones.
	for _, text := range []string{"x: 1", "feeds: [{x: 1}]", "sensors: [{x: 1}]"} {
		log := v.launch("ingestor", "--config", ts.WriteFile(v, "config.yml", []byte(text))).Finish(2).Log()
		n.addMatches("config key", `(?:can be|,) ([\w-]+)`, log)
	}
}

// A query may rely on a column's place, and a call on an argument's place, name or default.
const sqlCatalog = `
	WITH own AS (SELECT oid, relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p', 'v', 'm')),
	arguments AS (
		SELECT proname, pronargs - pronargdefaults AS required, type::regtype, name, coalesce(mode, 'i') = 'i' AS taken,
		       row_number() OVER (PARTITION BY p.oid, coalesce(mode, 'i') = 'i' ORDER BY place) AS place
		FROM pg_proc p, unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes) WITH ORDINALITY a (type, name, mode, place)
		WHERE pronamespace = 'public'::regnamespace)
	SELECT format('column %s %s %s %s', relname, row_number() OVER (PARTITION BY relname ORDER BY attnum), attname, atttypid::regtype)
	FROM own JOIN pg_attribute ON attrelid = own.oid AND attnum > 0 AND NOT attisdropped
	UNION SELECT format('function %s returns %s and needs %s arguments', proname, prorettype::regtype, pronargs - pronargdefaults)
	FROM pg_proc WHERE pronamespace = 'public'::regnamespace
	UNION SELECT format('function %s %s %s %s %s', proname, CASE WHEN taken THEN 'takes' ELSE 'gives' END, place, name, type) FROM arguments`

// sqlNames looks at an archive that the release began, as its users have.
func sqlNames(v, old version, n names) {
	db := ts.NewDatabase(v)
	old.radarchive("migrate", "--db", db, "--timescaledb", "off")
	v.radarchive("migrate", "--db", db, "--timescaledb", "off")
	for name := range strings.SplitSeq(db.Query(v, sqlCatalog), "\n") {
		n[name] = true
	}
}

func jsonNames(v, old version, n names) {
	db, file := ts.NewDatabase(v), old.simulated("traffic.pcap", 1)
	v.addJSON(n, "decode", v.radarchive("decode", file).Printed())
	v.addJSON(n, "log", v.radarchive("import", "--db", db, "--log-format", "json", file).Log())
	v.radarchive("hold", "add", "--db", db, "--from", simulatedDay, "--to", "2026-01-01")
	db.Query(v, `INSERT INTO recorded_gaps (cause, start_time, end_time) VALUES ('a test', '2025-06-01 12:00Z', '2025-06-01 12:01Z')`)
	for _, list := range []string{"sensor", "hold"} {
		v.addJSON(n, list, v.radarchive(list, "list", "--db", db, "--output", "json").Printed())
	}
	v.addJSON(n, "manifest", string(ts.ReadFile(v, v.output("out.ast", "replay", "--db", db, "--manifest", "--category", 48)+".manifest.json")))
	for _, command := range [][2]string{{"replay", "out.vcr"}, {"export", "out.geojson"}} {
		v.addJSON(n, command[1], string(ts.ReadFile(v, v.output(command[1], command[0], "--db", db))))
	}

	address := ts.Loopback(ts.FreePort())
	v.launch("radarchive", "serve", "--db", db, "--listen", address).AwaitLog("the page is at")
	const day = "from=2025-06-01&to=2025-06-02"
	first := strings.Split(db.Query(v, `SELECT stream_id, packet, sac || '/' || sic, address FROM plots WHERE address IS NOT NULL LIMIT 1`), "|")
	requests := map[string]string{
		"archive": "", "timeline": day + "&steps=10", "search": day + "&q=" + first[3], "sensor": day + "&sensor=" + first[2],
		"traffic":    day + "&every=10&limit=5&track=1&sensor=" + first[2] + "&address=" + first[3],
		"report":     "record=0&stream=" + first[0] + "&packet=" + first[1],
		"evaluation": day + "&limits=ed-116&category=48&reference=adsb&sensor=" + first[2], "trend": "sensor=" + first[2],
		"download": day + "&format=raw&by=report-time&category=48",
	}
	for _, documented := range regexp.MustCompile("(?m)^\\| `([a-z]+)` \\|").FindAllStringSubmatch(string(ts.ReadFile(v, filepath.Join(old.checkout, "docs", "web.md"))), -1) {
		query, known := requests[documented[1]]
		if !known {
			v.Fatalf("add a request for the route %s", documented[1])
		}
		path := "/api/v1/" + documented[1]
		if n[path] = true; documented[1] == "download" {
			v.get(address, path+"?"+query)
		} else {
			v.addJSON(n, path, v.get(address, path+"?"+query))
		}
	}
}

func (v version) get(address, path string) string {
	v.Helper()
	request, err := http.NewRequestWithContext(v.Context(), http.MethodGet, "http://"+address+path, http.NoBody)
	v.check(err)
	response, err := new(http.Transport).RoundTrip(request)
	v.check(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if v.check(err); response.StatusCode != http.StatusOK {
		v.Fatalf("%s: %s: %s", path, response.Status, body)
	}
	return string(body)
}

func serviceNames(v, old version, n names) {
	broker := ts.SharedKafka(v)
	r := route{broker.Address, ts.Name(), ts.NewDatabase(v)}
	// scrape waits for a metric that appears last, since one with labels is absent until it is used.
	scrape := func(service, address, last string) {
		var text string
		ts.Eventually(v, last, func() bool {
			text = v.get(address, "/metrics")
			return strings.Contains(text, last)
		})
		n.addMatches(service, `# TYPE (radarchive_\w+) (\w+)`, text)
		for _, sample := range regexp.MustCompile(`(radarchive_\w+)\{(.*)\}`).FindAllStringSubmatch(text, -1) {
			n.addMatches(service+" "+sample[1], `(\w+)="`, sample[2])
		}
		v.get(address, "/healthz")
		v.get(address, "/readyz")
	}
	v.launch("ingestor", r.flags("--dedup", old.simulated("traffic.pcap", 1))...).Finish(0)
	waiting, storing := ts.Loopback(ts.FreePort()), ts.Loopback(ts.FreePort())
	v.listen(route{brokers: ts.Loopback(ts.FreePort()), topic: r.topic}, "--spool", v.TempDir(), "--metrics", waiting)
	scrape("ingestor", waiting, "radarchive_unavailable{")
	v.archiver(r, "--metrics", storing)
	_, send := v.listen(r)
	send(1)
	r.db.Await(v, `SELECT count(*) FROM service_messages WHERE feed = 'north'`, "1")
	scrape("archiver", storing, "radarchive_feed_silence_seconds{")
	scrape("archiver", storing, "radarchive_lag_messages{")

	fetched, err := broker.Client().Fetch(v.Context(), &kafka.FetchRequest{Topic: r.topic, MinBytes: 1, MaxBytes: 1})
	v.check(err)
	message, err := fetched.Records.ReadRecord()
	v.check(err)
	for _, h := range message.Headers {
		if n.add("header %s", h.Key); h.Key == "radarchive-version" {
			n.add("message version %s", h.Value)
		}
	}
}
