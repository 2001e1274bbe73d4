package upgrade

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// This file names the answers that are meant to differ from the latest release's, and what must still hold of them.

var earlierRegisters = regexp.MustCompile(`, ?[^ ,]+earlier_registers.*?\}\}\]`)

// withoutEarlierRegisters takes a row in any format. Of a register that a record has twice, extra now keeps both.
func withoutEarlierRegisters(row string) string { return earlierRegisters.ReplaceAllString(row, "") }

// unclassified returns a query for a view of reports, with the archive's columns but for the two that kinds has.
func (a archive) unclassified(view string) string {
	columns := slices.DeleteFunc(a.columns(view), func(c string) bool { return c == "kind" || c == "extrapolated" })
	return `SELECT "` + strings.Join(columns, `", "`) + `" FROM ` + view + ` ORDER BY stream_id, packet, record`
}

// kinds returns a line for each report: its key, its source, its kind and whether it is extrapolated.
func (a archive) kinds() []string {
	a.Helper()
	return strings.Split(a.db.Query(a, `
		SELECT concat_ws(',', stream_id, packet, record), source, kind, extrapolated FROM report_details
		ORDER BY stream_id, packet, record`), "\n")
}

// reclassifiedReports returns the reports whose kind or extrapolated has changed, and fails unless that was meant.
// Vehicles and obstacles are now told apart, and a record that only ends a track is extrapolated. Plots are as they were.
func reclassifiedReports(t *testing.T, released, today []string) reportSet {
	t.Helper()
	if len(today) != len(released) {
		t.Fatalf("there are %d reports, and the release has %d", len(today), len(released))
	}
	changed := reportSet{}
	for n := range released {
		if released[n] == today[n] {
			continue
		}
		was, is := strings.Split(released[n], "|"), strings.Split(today[n], "|")
		key, source := was[0], was[1]
		isVehicle := was[2] == "real" && is[2] == "vehicle" && source != "radar"
		isObstacle := is[2] == "fixed" && (source == "adsb" || source == "track")
		endsTrack := is[3] == "t" && source != "radar" && source != "adsb"
		if is[0] != key || is[1] != source || is[2] != was[2] && !isVehicle && !isObstacle || is[3] != was[3] && !endsTrack {
			t.Fatalf("a report is %s, and in the release %s", today[n], released[n])
		}
		changed[key] = true
	}
	return changed
}

// outliers returns the reports that have one.
func (a archive) outliers() reportSet {
	a.Helper()
	all := reportSet{}
	const keys = `SELECT concat_ws(',', stream_id, packet, record) FROM outliers('-infinity', 'infinity')`
	for key := range strings.FieldsSeq(a.db.Query(a, keys)) {
		all[key] = true
	}
	return all
}

// expectLikeFlights holds an upgraded archive's flights against those that its release had.
// Flights are now joined over holes, and cut at any airport. Fixed transponders and coasted tracks make none.
func expectLikeFlights(release, upgraded, fresh archive) {
	upgraded.Helper()
	both := release.literal("flights") + ` was LEFT JOIN flight(was.id) f ON true`
	upgraded.expectNone("these ids lead to another flight", `SELECT was.id, f.id FROM `+both+`
		WHERE f.last_seen < was.first_seen OR f.first_seen > was.last_seen OR f.address <> was.address`)

	// An id may lead nowhere if its target never moved, or was hardly detected.
	const fewDetections = 4
	lost := upgraded.db.Query(upgraded, `
		SELECT coalesce(array_agg(was.id), '{}') FROM `+both+`
		WHERE f.id IS NULL AND NOT EXISTS (SELECT FROM _flight_legs(was.id) WHERE fixed)`)
	members := release.db.Query(release, `
		SELECT string_agg(format('(%L, %s, %s, %s)', id, stream_id, packet, record), ', ')
		FROM unnest('`+lost+`'::text[]) id, flight_reports(id)`)
	fresh.expectNone("these ids lead nowhere", fmt.Sprintf(`
		SELECT id, count(*) FROM (VALUES %s) lost (id, stream_id, packet, record) JOIN reports USING (stream_id, packet, record)
		WHERE kind <> 'fixed' AND NOT extrapolated GROUP BY 1 HAVING count(*) > %d`, members, fewDetections))

	const sameReports = `(f.first_seen, f.last_seen, f.reports) = (was.first_seen, was.last_seen, was.reports)`
	upgraded.expectNone("too few flights have the reports that they had", `
		SELECT count(*) FILTER (WHERE `+sameReports+`), count(*) FROM `+both+`
		HAVING count(*) FILTER (WHERE `+sameReports+`) < 0.85 * count(*)`)
	// A path is made of sound reports, so its levels and its box can only be narrower.
	const rounding = `0.00011`
	upgraded.expectNone("these flights have the same reports, but are described otherwise", `SELECT was, f FROM `+both+`
		WHERE `+sameReports+` AND (
			f.id <> was.id AND was.reports > 1
			OR (f.address, f.sensors, f.advisories) IS DISTINCT FROM (was.address, was.sensors, was.advisories)
			OR f.kind NOT IN (was.kind, 'vehicle')
			OR f.lowest_level < was.lowest_level - 0.25 OR f.highest_level > was.highest_level + 0.25
			OR f.south < was.south - `+rounding+` OR f.north > was.north + `+rounding+`
			OR was.east - was.west BETWEEN 0 AND 180 AND (f.west < was.west - `+rounding+` OR f.east > was.east + `+rounding+`)
			OR f.id NOT IN (SELECT flight FROM outliers('-infinity', 'infinity') WHERE flight IS NOT NULL)
			   AND (f.callsign, f.squawk, f.callsigns, f.squawks, f.emergencies)
			       IS DISTINCT FROM (was.callsign, was.squawk, was.callsigns, was.squawks, was.emergencies))`)
}

// An evaluation now leaves out the reference's outliers, and has today's flights.
// So it is of the same reports, and finds nearly the same.
var (
	sameFigures = []string{"sensor", "category", "reference", "reports"}
	// likeFigures has how far each may move, as a share of the release's.
	likeFigures = map[string]float64{
		"compared": 0.05, "update_interval_s": 0.01, "detection_rate": 0.02, "position_median_m": 0.03, "position_p95_m": 0.03,
	}
	// biasMargins names the release's margin of error for each bias, within which that must stay.
	biasMargins = map[string]string{
		"range_bias_m": "range_bias_margin_m", "range_gain_m_per_nm": "range_gain_margin_m_per_nm",
		"azimuth_bias_deg": "azimuth_bias_margin_deg", "time_bias_s": "time_bias_margin_s",
	}
)

func expectLikeEvaluation(t *testing.T, got, released map[string]any) {
	t.Helper()
	expectWithin := func(figure string, tolerance float64) {
		is, isNumber := got[figure].(float64)
		was, wasNumber := released[figure].(float64)
		if isNumber != wasNumber || math.Abs(is-was) > tolerance {
			t.Errorf("%v: %s is %v, and the release's %v", got["sensor"], figure, got[figure], released[figure])
		}
	}
	for _, figure := range sameFigures {
		if got[figure] != released[figure] {
			t.Errorf("%v: %s is %v, and the release's %v", got["sensor"], figure, got[figure], released[figure])
		}
	}
	for figure, share := range likeFigures {
		was, _ := released[figure].(float64)
		expectWithin(figure, share*was)
	}
	for bias, margin := range biasMargins {
		was, _ := released[margin].(float64)
		expectWithin(bias, was)
	}
}

func expectLikeEvaluations(release, fresh archive) {
	fresh.Helper()
	read := func(a archive) (rows []map[string]any) {
		printed := a.db.Query(a, `SELECT jsonb_agg(e ORDER BY day, sac, sic, category) FROM evaluations e`)
		a.check(json.Unmarshal([]byte(printed), &rows))
		return rows
	}
	got, released := read(fresh), read(release)
	if len(got) != len(released) {
		fresh.Fatalf("there are %d evaluations, and the release has %d", len(got), len(released))
	}
	for n := range released {
		expectLikeEvaluation(fresh.T, got[n], released[n])
	}
}
