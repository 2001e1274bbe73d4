package flights

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/path"
	"github.com/radarchive/radarchive/internal/utc"
)

// Path is a flight with the part of its stored path that lies in a span.
type Path struct {
	Flight
	// Line is as path.Line gives it. It is empty for a flight with no sound position then.
	Line []path.Point
	// IsUnplaced says that it has no position at all around that time, as when its radar has no site.
	IsUnplaced bool
	// Sensors are those that saw it around that time.
	Sensors []sensor.ID
}

// PathQuery picks the flights that touch a span, and have one value of each list that is not empty.
type PathQuery struct {
	Span                      utc.Span
	IDs, Addresses, Callsigns []string
}

// ErrPathsPending is for flights that an earlier release stored, until the backlog has given them their paths.
var ErrPathsPending = errors.New("the paths of these flights have not been made yet. " + PendingAdvice)

// ReadPath returns the line of the flight that has or had an id, as the SQL function flight_path does.
// With ErrPathsPending, path.OfFlight can make it from the reports.
func ReadPath(ctx context.Context, db *database.DB, id string) (line []path.Point, err error) {
	err = EachPath(ctx, db, PathQuery{Span: utc.AllTime, IDs: []string{id}}, func(p *Path) error {
		line = p.Line
		return nil
	})
	return line, err
}

// EachPath passes on flights in the order in which they ended. It reads no reports.
// If it returns ErrPathsPending, it has passed on none.
func EachPath(ctx context.Context, db *database.DB, q PathQuery, each func(*Path) error) error {
	if err := check(ctx, db, q.IDs); err != nil {
		return err
	}
	// The line at an end of the span may come from a leg that lies just beyond it.
	reach := q.Span.Widened(path.MaxGap)
	args := pgx.NamedArgs{
		"from": database.Instant(reach.From), "to": database.Instant(reach.To),
		"span_from": database.Instant(q.Span.From), "span_to": database.Instant(q.Span.To),
		"ids": q.IDs, "addresses": q.Addresses, "callsigns": q.Callsigns,
	}
	rows, _ := db.Query(ctx, `
		SELECT bool_or(its.is_pending) OVER (),
		       f.id, coalesce(f.address, ''), coalesce(f.callsign, ''), coalesce(f.squawk, ''), f.kind, f.last_seen,
		       its.slices, its.paths, its.sensors
		FROM flights f, LATERAL (
			WITH near AS (SELECT * FROM _flight_legs(f.id) WHERE last_seen >= @from AND first_seen < @to)
			SELECT bool_or(path IS NULL) AS is_pending, array_agg(slice) AS slices, array_agg(path) AS paths,
			       ARRAY(SELECT DISTINCT s FROM near, unnest(near.sensors) s WHERE s >= 0 ORDER BY s) AS sensors
			FROM near HAVING count(*) > 0) its
		WHERE f.last_seen >= @span_from AND f.first_seen < @span_to`+q.conditions()+`
		ORDER BY f.last_seen, f.id`, database.Planned, args)
	var (
		isPending bool
		p         Path
		origins   []database.Instant
		stored    [][]byte
	)
	columns := []any{
		&isPending, &p.ID, &p.Address, &p.Callsign, &p.Squawk, &p.Kind, (*database.Instant)(&p.LastSeen),
		&origins, &stored, &p.Sensors,
	}
	_, err := pgx.ForEachRow(rows, columns, func() error {
		if isPending {
			return ErrPathsPending
		}
		line, err := decodeLine(origins, stored)
		if err != nil {
			return fmt.Errorf("flight %s: %w; radarchive rebuild of its day makes it anew", p.ID, err)
		}
		p.Line, p.IsUnplaced = path.Cut(line, q.Span), len(line) == 0
		return each(&p)
	})
	return err
}

// conditions gives one at least that an index of flights serves.
func (q PathQuery) conditions() (sql string) {
	if len(q.IDs) > 0 {
		sql += ` AND f.id = ANY (ARRAY(SELECT id FROM unnest(@ids::text[]) name, flight(name)))`
	}
	if len(q.Addresses) > 0 {
		sql += ` AND f.address = ANY (@addresses)`
	}
	if len(q.Callsigns) > 0 {
		sql += ` AND f.callsigns && @callsigns`
	}
	return cmp.Or(sql, ` AND f.id IN (SELECT flight FROM _legs_during(@from, @to))`)
}

func decodeLine(origins []database.Instant, stored [][]byte) (line []path.Point, err error) {
	legs := make([][]path.Point, len(stored))
	for n, origin := range origins {
		legs[n], err = path.Decode(int64(origin), stored[n])
		if err != nil {
			return nil, err
		}
	}
	return path.Line(legs...), nil
}
