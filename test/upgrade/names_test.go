package upgrade

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// names has what one version offers to a user's program.
type names struct {
	manual manual
	// shown says of each name whether the release's manual has it.
	shown map[string]bool
}

func (n names) add(shown bool, format string, args ...any) {
	n.shown[fmt.Sprintf(format, args...)] = shown
}

func matches(pattern, text string) [][]string {
	return regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
}

// TestReleasedNamesAreStillThere asks both versions the same, and the release's manual which of the answers users
// were shown. So no list has to be kept.
func TestReleasedNamesAreStillThere(t *testing.T) {
	withEachRelease(t, func(t *testing.T, release *ts.Release) {
		for _, kind := range []struct {
			name    string
			collect func(v, old version, n names)
			// examples show that collecting works, and that it tells what is guarded from what is free to change.
			examples map[string]bool
		}{
			{"flags", flagNames, map[string]bool{
				"radarchive sensor set --lat": true, "radarchive export --format kml": true, "config key senders": true,
				"radarchive completion": false,
			}},
			{"SQL", sqlNames, map[string]bool{
				"column plots.time is number 1": true, "function flights takes from_time as number 1": true,
				"relation pending_rebuilds": false, "function request_rebuild": false,
			}},
			{"JSON and routes", jsonNames, map[string]bool{
				"/api/v1/archive.tiles_credit": true, "/api/v1/traffic.columns callsign": true,
			}},
			{"metrics", metricNames, map[string]bool{
				"ingestor radarchive_unavailable what": true, "archiver radarchive_lag_messages partition": true,
			}},
		} {
			t.Run(kind.name, func(t *testing.T) {
				old, today := versions(t, release)
				m := old.manual()
				released, present := names{m, map[string]bool{}}, names{m, map[string]bool{}}
				kind.collect(old, old, released)
				kind.collect(today, old, present)
				for example, want := range kind.examples {
					if shown, found := released.shown[example]; !found || shown != want {
						t.Errorf("%q: found in the release %t, and in its manual %t", example, found, shown)
					}
				}
				for _, name := range slices.Sorted(maps.Keys(released.shown)) {
					if _, found := present.shown[name]; !found && released.shown[name] {
						t.Errorf("gone since the release: %s", name)
					}
				}
			})
		}
	})
}

func flagNames(v, _ version, n names) {
	for _, program := range []string{"ingestor", "archiver", "radarchive"} {
		v.addCommand(n, program)
	}
	// The message for an unknown key lists the known ones.
	for _, text := range []string{"x: 1", "feeds: [{x: 1}]", "sensors: [{x: 1}]"} {
		log := v.launch("ingestor", "--config", ts.WriteFile(v, "config.yml", []byte(text))).Finish(2).Log()
		for _, key := range matches(`(?:can be|,) ([\w-]+)`, log) {
			n.add(n.manual.shows(key[1]) || n.manual.shows("--"+key[1]), "config key %s", key[1])
		}
	}
}

// addCommand adds what a command's help has, and its subcommands.
func (v version) addCommand(n names, command string) {
	words := strings.Fields(command)
	var args []any
	for _, word := range words[1:] {
		args = append(args, word)
	}
	help := v.launch(words[0], append(args, "--help")...).Finish(0).Printed()
	add := func(more ...string) {
		all := slices.Concat(words, more)
		n.add(n.manual.shows(all...), "%s", strings.Join(all, " "))
	}
	add()
	for _, flag := range matches(`(?m)^  (?:-\w,|   ) (--[\w-]+)`, help) {
		add(flag[1])
	}
	for _, flag := range matches(`(?m)^  (-\w), (--[\w-]+)`, help) {
		add(flag[1], flag[2])
	}
	for _, flag := range matches(`(--[\w-]+) ([a-z][\w-]*(?:\|[\w-]+)+)`, help) {
		for choice := range strings.SplitSeq(flag[2], "|") {
			add(flag[1], choice)
		}
	}
	for _, aliases := range matches(`Aliases:\n(.*)`, help) {
		for _, alias := range matches(`\w+`, aliases[1]) {
			add(alias[0])
		}
	}
	for _, list := range matches(`(?s)Available Commands:(.*?)\n\n`, help) {
		for _, line := range matches(`\n  (\S+)`, list[1]) {
			v.addCommand(n, command+" "+line[1])
		}
	}
}

const (
	columnCatalog = `
		SELECT relname, attname, atttypid::regtype, row_number() OVER (PARTITION BY relname ORDER BY attnum)
		FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
		WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p', 'v', 'm')`
	functionCatalog = `
		SELECT proname, prorettype::regtype, pronargs - pronargdefaults
		FROM pg_proc WHERE pronamespace = 'public'::regnamespace`
	argumentCatalog = `
		SELECT proname, verb, name, type::regtype, row_number() OVER (PARTITION BY p.oid, verb ORDER BY place)
		FROM pg_proc p,
		     unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes)
		         WITH ORDINALITY a (type, name, mode, place),
		     LATERAL (SELECT CASE coalesce(mode, 'i') WHEN 'i' THEN 'takes' ELSE 'gives' END AS verb) v
		WHERE pronamespace = 'public'::regnamespace`
)

// sqlNames looks at an archive that the release began, as its users have.
// A query may rely on a column's place, and a call on an argument's place, name or default.
func sqlNames(v, old version, n names) {
	db := ts.NewDatabase(v)
	old.radarchive("migrate", "--db", db, "--timescaledb", "off")
	v.radarchive("migrate", "--db", db, "--timescaledb", "off")
	rows := func(sql string) (rows [][]string) {
		for line := range strings.SplitSeq(db.Query(v, sql), "\n") {
			rows = append(rows, strings.Split(line, "|"))
		}
		return rows
	}
	for _, row := range rows(columnCatalog) {
		relation, column, dataType, place := row[0], row[1], row[2], row[3]
		if place == "1" {
			n.add(n.manual.showsRelation(relation), "relation %s", relation)
		}
		listed := n.manual.listsColumn(relation, column)
		n.add(listed, "column %s.%s is number %s", relation, column, place)
		n.add(listed || n.manual.showsColumn(relation, column), "column %s.%s of type %s", relation, column, dataType)
	}
	shown := map[string]bool{}
	for _, row := range rows(functionCatalog) {
		function, result, required := row[0], row[1], row[2]
		shown[function] = n.manual.showsFunction(function)
		n.add(shown[function], "function %s", function)
		n.add(shown[function], "function %s returns %s and needs %s arguments", function, result, required)
	}
	for _, row := range rows(argumentCatalog) {
		function, verb, name, dataType, place := row[0], row[1], row[2], row[3], row[4]
		n.add(shown[function], "function %s %s %s as number %s", function, verb, dataType, place)
		n.add(shown[function] && n.manual.shows(name), "function %s %s %s as number %s", function, verb, name, place)
	}
}

// addKeys adds the path of each key in some JSON. The API's tables name their columns in a list.
func (n names) addKeys(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			n.add(n.manual.shows(key), "%s.%s", path, key)
			n.addKeys(path+"."+key, inner)
		}
	case []any:
		for _, inner := range value {
			if column, ok := inner.(string); ok && strings.HasSuffix(path, ".columns") {
				n.add(n.manual.shows(column), "%s %s", path, column)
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
	if n.manual.shows("evaluate") {
		v.radarchive("user", "add", "--db", db, "investigator")
		v.addJSON(n, "user", v.radarchive("user", "list", "--db", db, "--output", "json").Printed())
		v.addJSON(n, "flights", v.radarchive("flights", "--db", db, "--output", "json").Printed())
		v.addJSON(n, "evaluate", v.radarchive("evaluate", "--db", db, "--sensor", "250/1", "--category", 48, "--output", "json").Printed())
		v.addJSON(n, "lines", v.radarchive("export", "--db", db, "--lines", "--format", "geojson", "--out", "-").Printed())
	}
	v.addRoutes(n, db)
}

// addRoutes asks each route that the manual lists. The server refuses a parameter that it does not know.
func (v version) addRoutes(n names, db ts.Database) {
	const day = "from=2025-06-01&to=2025-06-02"
	first := strings.Split(db.Query(v, `
		SELECT stream_id, packet, sac || '/' || sic, address FROM plots WHERE address IS NOT NULL ORDER BY 1, 2 LIMIT 1`), "|")
	stream, packet, sensor, address := first[0], first[1], first[2], first[3]
	var flights string
	if n.manual.showsRelation("flights") {
		flights = db.Query(v, `SELECT string_agg('&flight=' || id, '') FROM (SELECT id FROM flights ORDER BY id LIMIT 2) f`)
	}
	evaluation := day + "&limits=ed-116&category=48&reference=adsb&sensor=" + sensor
	requests := map[string]string{
		"archive":         "",
		"timeline":        day + "&steps=10",
		"search":          day + "&q=" + address,
		"sensor":          day + "&sensor=" + sensor,
		"traffic":         day + "&every=10&limit=5&track=1&sensor=" + sensor + "&address=" + address,
		"report":          "record=0&stream=" + stream + "&packet=" + packet,
		"evaluation":      evaluation,
		"evaluation.html": evaluation,
		"trend":           "sensor=" + sensor,
		"pairs":           day + "&nm=10&ft=2000&lowest_level=0&ground=1",
		"emergencies":     day,
		"advisories":      day,
		"encounter":       day + flights,
		"flight":          "kind=real&time=2025-06-01T12:00:30Z&target=" + address,
		"case":            day + "&by=report-time" + flights,
		"download":        day + "&format=raw&by=report-time&category=48",
	}
	const token = "0123456789abcdef"
	server := v.serve(db, "--token", token)
	for _, route := range firstCells(n.manual.section("web.md", "API")) {
		query, known := requests[route]
		if !known {
			v.Fatalf("add a request for the route %s", route)
		}
		path, method := "/api/v1/"+route, http.MethodGet
		if route == "case" {
			method = http.MethodPost
		}
		body, header := v.request(method, server+path+"?"+query, token, http.StatusOK)
		v.addJSON(n, path, v.unescape(header.Get("Radarchive-Case")))
		if strings.HasPrefix(header.Get("Content-Type"), "application/json") {
			v.addJSON(n, path, body)
		}
	}
}

func (v version) unescape(text string) string {
	text, err := url.PathUnescape(text)
	v.check(err)
	return text
}

func metricNames(v, old version, n names) {
	r := route{ts.SharedKafka(v).Address, ts.Name(), ts.NewDatabase(v)}
	// scrape waits for a metric that appears last, since one with labels is absent until it is used.
	scrape := func(service, address, last string) {
		var text string
		ts.Eventually(v, last, func() bool {
			text = v.get(address, "/metrics")
			return strings.Contains(text, last)
		})
		for _, metric := range matches(`# TYPE (radarchive_\w+) (\w+)`, text) {
			n.add(n.manual.shows(metric[1]), "%s %s %s", service, metric[1], metric[2])
		}
		for _, sample := range matches(`(radarchive_\w+)\{(.*)\}`, text) {
			for _, label := range matches(`(\w+)="`, sample[2]) {
				n.add(n.manual.shows(sample[1], label[1]), "%s %s %s", service, sample[1], label[1])
			}
		}
		v.get(address, "/healthz")
		v.get(address, "/readyz")
	}
	v.launch("ingestor", r.flags(old.simulated("traffic.pcap", 1))...).Finish(0)
	waiting, storing := ts.Loopback(ts.FreePort()), ts.Loopback(ts.FreePort())
	v.listen(route{brokers: ts.Loopback(ts.FreePort()), topic: r.topic}, "--spool", v.TempDir(), "--metrics", waiting)
	scrape("ingestor", waiting, "radarchive_unavailable{")
	v.archiver(r, "--metrics", storing)
	_, send := v.listen(r)
	send(1)
	r.db.Await(v, `SELECT count(*) FROM service_messages WHERE feed = 'north'`, "1")
	scrape("archiver", storing, "radarchive_feed_silence_seconds{")
	scrape("archiver", storing, "radarchive_lag_messages{")
}
