package flights_test

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestPathFollowsTheBestRadar(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	simulated(t, db, "--aircraft", 20, "--radars", 6, "--duration", "10m",
		"--flaws", "1:azimuth-bias=0.2,azimuth-noise=0.1", "--flaws", "2:azimuth-bias=-0.2,azimuth-noise=0.1")
	db.Query(t, `
		CREATE TABLE misses AS
		WITH stretches AS (
			SELECT address, p.*, lead(time) OVER later AS next_time, lead(latitude) OVER later AS next_latitude,
			       lead(longitude) OVER later AS next_longitude, lead(flight_level) OVER later AS next_level
			FROM flights, flight_path(id) p WINDOW later AS (PARTITION BY id ORDER BY time))
		SELECT 1852 * distance_nm(true_latitude, true_longitude, latitude + part * (next_latitude - latitude),
		                          longitude + part * (next_longitude - longitude)) AS metres,
		       abs(100 * (flight_level + part * (next_level - flight_level)) - altitude_ft) AS feet
		FROM stretches JOIN truth ON aircraft = address AND true_time >= time AND true_time < next_time,
		     LATERAL (SELECT date_part('epoch', true_time - time) / date_part('epoch', next_time - time) AS part) between_them`)
	expectBetween(t, db, "percent of the reports' times that paths cover", 98, 100,
		`SELECT 100.0 * count(*) / (SELECT count(*) FROM truth) FROM misses`)
	expectBetween(t, db, "the path's error, as a share of the plots'", 0, 0.6, `
		SELECT (SELECT sqrt(avg(metres ^ 2)) FROM misses) /
		       sqrt(avg((1852 * distance_nm(latitude, longitude, true_latitude, true_longitude)) ^ 2))
		FROM plots JOIN truth USING (packet)`)
	expectBetween(t, db, "its worst level, in feet", 0, 300, `SELECT max(feet) FROM misses`)
}
