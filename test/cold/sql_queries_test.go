package cold

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

// question is a query as a client sends it. It gives one text, which stands for all its rows.
type question struct {
	SQL, Zone  string
	Parameters []parameter
}

type parameter struct {
	Text   string
	IsTime bool
}

// usersViews are made before the archive has a cold tier.
const usersViews = `
	CREATE VIEW high AS SELECT * FROM plots WHERE flight_level > 100;
	CREATE VIEW fenced WITH (security_barrier) AS SELECT * FROM reports WHERE sic <> 2;
	CREATE FUNCTION plots_from(t timestamptz) RETURNS SETOF plots STABLE BEGIN ATOMIC SELECT * FROM plots WHERE time >= t; END`

// generator makes queries about the values that an archive has.
type generator struct {
	*rand.Rand
	times                []time.Time
	addresses, callsigns []string
	parameters           []parameter
	zone                 *time.Location
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// either makes only the part that it picks, since making one may add a parameter.
func (g *generator) either(parts ...func() string) string { return pick(g, parts...)() }

func fixed(sql string) func() string { return func() string { return sql } }

func (g *generator) parameter(text string, isTime bool) string {
	g.parameters = append(g.parameters, parameter{Text: text, IsTime: isTime})
	return fmt.Sprint("$", len(g.parameters))
}

// moment is a report's time, or a microsecond beside it, in one of the ways in which people write a time.
func (g *generator) moment() string {
	at := pick(g, g.times...).Add(time.Duration(g.IntN(3)-1) * time.Microsecond)
	const layout = "2006-01-02 15:04:05.000000"
	exact := "'" + at.In(g.zone).Format(layout+"-07:00") + "'::timestamptz"
	return g.either(
		fixed(exact),
		fixed("'"+at.In(g.zone).Format(layout)+"'::timestamptz"),
		fixed("'"+at.In(g.zone).Format(layout)+"'::timestamp"),
		fixed("(SELECT "+exact+")"),
		fixed("now() - extract(epoch FROM now() - "+exact+") * interval '1 second'"),
		func() string { return g.parameter(at.Format(time.RFC3339Nano), true) + "::timestamptz" },
	)
}

func (g *generator) text(choices []string) string {
	text := pick(g, choices...)
	return g.either(fixed("'"+text+"'"), func() string { return g.parameter(text, false) + "::text" })
}

func (g *generator) onTime() string {
	operator := pick(g, "<", "<=", ">", ">=", ">=", "<")
	return g.either(
		func() string { return "time " + operator + " " + g.moment() },
		func() string { return g.moment() + " " + operator + " time" },
		func() string { return "time BETWEEN SYMMETRIC " + g.moment() + " AND " + g.moment() },
		func() string { return "time >= " + g.moment() + " AND time < " + g.moment() },
		func() string { return "time IN (" + g.moment() + ", " + g.moment() + ", " + g.moment() + ")" },
		func() string { return "time = " + g.moment() },
		fixed("time::date = '2025-06-01' AND extract(second FROM time AT TIME ZONE 'UTC') < 20"),
		fixed(pick(g, "time < 'infinity'", "time > '0001-01-01 BC'", "time <= '9999-12-31'", "time > '2025-06-02'")),
	)
}

func (g *generator) onValues() string {
	callsign := pick(g, g.callsigns...)
	return g.either(
		func() string { return "address = " + g.text(g.addresses) },
		func() string { return "callsign IN (" + g.text(g.callsigns) + ", NULL, " + g.text(g.callsigns) + ")" },
		func() string { return "address " + pick(g, "<>", "<", ">=") + " " + g.text(g.addresses) },
		fixed("callsign "+pick(g, "LIKE", "NOT LIKE", "ILIKE")+" '%"+strings.ToLower(callsign[len(callsign)-1:])+"'"),
		fixed("callsign ~ '[0-4]$' OR address IS NULL"),
		fixed(`callsign <> E'it''s ) AND (\\ $1'`),
		fixed(pick(g, "sic = 1", "sic IN (2, 3)", "sic + sac > 251", "sic <> 1.5", "sac = -1 OR sic = 2")),
		fixed(pick(g, "squawk IS NULL", "flight_level IS NOT NULL", "track_number % 3 = 0", "feed LIKE 't%'")),
		fixed(fmt.Sprintf("flight_level > %d AND latitude IS NOT NULL", g.IntN(300))),
	)
}

func (g *generator) condition() string {
	return g.either(
		g.onTime, g.onValues,
		func() string { return g.onTime() + " AND (" + g.onValues() + ")" },
		func() string { return g.onTime() + " AND (" + g.onValues() + ")" },
		func() string { return "(" + g.onTime() + " AND (" + g.onValues() + ")) OR (" + g.onValues() + ")" },
		func() string { return "NOT (" + g.onTime() + ") AND (" + g.onValues() + ")" },
	)
}

func (g *generator) selection(columns string) string {
	relation := pick(g, "plots", "plots", "adsb_reports", "reports", "report_details", "high", "fenced",
		"plots_from('2025-06-01 12:02+00')")
	return "SELECT " + columns + " FROM " + relation + " WHERE " + g.condition()
}

func (g *generator) query() string {
	const key = "stream_id, packet, record"
	return g.either(
		func() string { return g.selection("*") },
		func() string { return g.selection("count(*)") },
		func() string {
			return g.selection("sic, count(DISTINCT address), min(time), max(latitude), sum(flight_level::numeric)") + " GROUP BY 1"
		},
		func() string {
			order := pick(g, "time", "time DESC", "callsign DESC, time", "flight_level NULLS FIRST")
			return g.selection("time, callsign, longitude") + fmt.Sprintf(" ORDER BY %s, %s LIMIT %d", order, key, 1+g.IntN(50))
		},
		func() string {
			return "SELECT a.time, b.time AS other, address FROM (" + g.selection("*") + ") a JOIN (" + g.selection("*") +
				") b USING (address, " + key + ")"
		},
		func() string {
			return "SELECT id, count(r.time) FROM flights f LEFT JOIN (" + g.selection("time, address") +
				") r ON r.address = f.address AND r.time BETWEEN first_seen AND last_seen GROUP BY 1"
		},
		func() string {
			return "SELECT id, r.* FROM (SELECT * FROM flights ORDER BY id LIMIT 3) f, LATERAL (SELECT count(*), max(time) FROM (" +
				g.selection("time, address") + ") r WHERE r.address = f.address AND r.time > f.first_seen) r"
		},
		func() string { return "SELECT * FROM service_messages WHERE " + g.onTime() },
	)
}

func (g *generator) question() (question, error) {
	zone := pick(g, "UTC", "Europe/Madrid", "Asia/Kathmandu", "America/St_Johns")
	var err error
	g.parameters = nil
	if g.zone, err = time.LoadLocation(zone); err != nil {
		return question{}, err
	}
	sql := `SELECT count(*) || ' ' || coalesce(md5(string_agg(q::text, ',' ORDER BY q::text)), '') FROM (` + g.query() + `) q`
	return question{SQL: sql, Zone: zone, Parameters: g.parameters}, nil
}
