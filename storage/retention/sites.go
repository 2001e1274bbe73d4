package retention

import (
	"context"
	"log/slog"
	"math"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// announcedSite is a row of sensors that a sensor gave itself.
type announcedSite struct {
	Sensor                      sensor.ID
	Latitude, Longitude, Height float64
	// It holds from From until Until, and the sensor's first also before that.
	From, Until database.Instant
	IsFirst     bool
}

// confirmedSite is one that a stream which stays has announced too.
type confirmedSite struct {
	announcedSite
	stream int32
	// since is when it would begin if that stream had been the first to announce it.
	since database.Instant
}

// confirmedSites returns the sites that some streams were the first to announce, and others have announced too.
// Deleting those would rebuild every later day, only to find them again.
func (m *Manager) confirmedSites(ctx context.Context, streams []int32) (confirmed []confirmedSite, err error) {
	sites, err := database.Collect[announcedSite](ctx, m.db, `
		SELECT id, latitude, longitude, height_m, valid_from, until, is_first
		FROM (SELECT *, sac * 256 + sic AS id, lead(valid_from, 1, 'infinity') OVER by_time AS until,
		             row_number() OVER by_time = 1 AS is_first
		      FROM sensors WHERE announced WINDOW by_time AS (PARTITION BY sac, sic ORDER BY valid_from)) s
		WHERE stream_id = ANY ($1)`, streams)
	if err != nil {
		return nil, err
	}
	for _, site := range sites {
		found, err := m.confirmation(ctx, site, streams)
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if err != nil { // such as a lost cold file; the rebuild gives the same result
			slog.Warn("cannot tell whether other imports announce the site of sensor "+site.Sensor.String(), "error", err)
		} else if found.stream != 0 {
			confirmed = append(confirmed, found)
		}
	}
	return confirmed, nil
}

// confirmation looks at the first announcement that another stream has in a site's time. Its stream is 0 if that differs.
func (m *Manager) confirmation(ctx context.Context, site announcedSite, except []int32) (confirmedSite, error) {
	span := utc.Span{From: int64(site.From), To: int64(site.Until)}
	if site.IsFirst {
		span.From = utc.AllTime.From
	}
	q := scan.Query{Relations: []string{report.ServiceMessages.Name}, Spans: []utc.Span{span}, Limit: 1}
	q.Restrict(scan.Sensors(site.Sensor))
	q.Restrict(expr.Not(expr.OneOfNumbers(expr.Column("stream_id"), except)))
	q.Restrict(expr.Length(expr.Column("latitude"), expr.Column("longitude")).Gt(0)) // 0, 0 means "not set"
	var latitude, longitude, height float64
	q.Select(report.Fields{"latitude": &latitude, "longitude": &longitude, "height_m": &height})

	frame := sensor.NewFrame(sensor.Site{Latitude: site.Latitude, Longitude: site.Longitude, Height: site.Height})
	found := confirmedSite{announcedSite: site}
	err := m.scanner.Each(ctx, q, func(row *scan.Row) error {
		if math.IsNaN(height) {
			height = 0
		}
		if !frame.IsAt(latitude, longitude, height) {
			return nil
		}
		found.stream, found.since = row.Stream, database.Instant(row.Time)
		if !site.IsFirst {
			found.since = max(site.From, database.Instant(row.Time-sensor.LeadTime))
		}
		return nil
	})
	return found, err
}

// passOnSites credits sites to the streams that have confirmed them.
func passOnSites(ctx context.Context, tx pgx.Tx, sites []confirmedSite) error {
	q := &pgx.Batch{}
	for _, s := range sites {
		q.Queue(`
			UPDATE sensors SET stream_id = $3, valid_from = $4
			WHERE sac * 256 + sic = $1 AND announced AND valid_from = $2
			  AND EXISTS (SELECT FROM streams WHERE id = $3 FOR KEY SHARE)`, s.Sensor, s.From, s.stream, s.since)
		// The trigger has asked to rebuild the time that the site keeps, too.
		q.Queue(`
			DELETE FROM pending_rebuilds
			WHERE generation = (SELECT generation FROM derivation) AND from_time IN ('-infinity', $1)`, s.since)
	}
	return tx.SendBatch(ctx, q).Close()
}
