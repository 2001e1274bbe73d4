package storage

// Queries whose results commands print as they are.
const (
	SensorsQuery = `
		SELECT sac || '/' || sic AS sensor, name, latitude, longitude, height_m,
		       nullif(valid_from, '-infinity') AS valid_from, CASE WHEN announced THEN 'the sensor' ELSE 'a user' END AS given_by
		FROM sensors ORDER BY sac, sic, announced, sensors.valid_from`
)
