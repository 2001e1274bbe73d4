package report

import (
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

var cat010Targets = &mapping{
	category: 10,
	table:    SurfaceReports,
	takes:    isSurfaceTarget,
	finish:   finishSurface,
	rules: []rule{
		to("220", "address"),
		to("245/CHR", "callsign"),
		to("060/MODE3A", "squawk"),
		to("060/V", "squawk_validated").negated(),
		to("060/G", "squawk_garbled"),
		to("060/L", "squawk_smoothed"),
		to("161/TRK", "track_number"),
		to("041/LAT", "latitude"),
		to("041/LON", "longitude"),
		to("042/X", "x_m").unclamped(),
		to("042/Y", "y_m").unclamped(),
		to("090/FL", "flight_level"),
		to("090/V", "flight_level_validated").negated(),
		to("090/G", "flight_level_garbled"),
		to("200/GSP", "ground_speed_kt"),
		to("200/TRA", "course_deg"),
		to("040/RHO", "range_m").unclamped(),
		to("040/TH", "azimuth_deg"),
		to("091", "measured_height_ft"),
		to("202/VX", "vx_mps"),
		to("202/VY", "vy_mps"),
		to("210/AX", "ax_mps2"),
		to("210/AY", "ay_mps2"),
		to("020/RAB", "field_monitor"),
		to("020/SPI", "spi"),
		to("020/CHN", "second_chain"),
		to("020/GBS", "on_ground"),
		to("020/CRT", "corrupt_replies"),
		to("020/SIM", "simulated"),
		to("020/TST", "test_target"),
		to("170/CNF", "track_tentative"),
		to("170/TRE", "track_ended"),
		to("170/MAH", "track_turning"),
		to("170/STH", "track_smoothed"),
		to("170/GHO", "track_ghost"),
		to("245/STI", "callsign_source"),
		to("300", "vehicle_type"),
		to("020/TYP", "detection"),
		to("020/DCR", "differential_correction"),
		to("020/LOP", "loop_state"),
		to("020/TOT", "target_type"),
		to("170/CST", "track_extrapolation"),
		to("170/TCC", "track_projected"),
		to("170/TOM", "movement"),
		to("170/DOU", "track_doubt"),
		to("170/MRS", "merge_or_split"),
		to("270/LENGTH", "length_m"),
		to("270/WIDTH", "width_m"),
		to("270/ORIENTATION", "orientation_deg"),
		to("131", "amplitude"),
		to("500/DEVX", "x_deviation_m"),
		to("500/DEVY", "y_deviation_m"),
		to("500/COVXY", "xy_covariance_m"),
	},
}

var columnRangeMetres = column("range_m")

func isSurfaceTarget(r *record) bool {
	const targetReport = 1
	if _, typed := r.get("000"); typed {
		return r.is("000", targetReport)
	}
	_, described := r.get("020")
	return described
}

func finishSurface(r *record) {
	r.take("000") // the table says it
	r.setVelocity()
	r.placeByGrid()
	slantRange, hasRange := r.row.number(columnRangeMetres)
	azimuth, hasAzimuth := r.row.number(columnAzimuth)
	if !hasRange || !hasAzimuth || r.row.Cell(columnLatitude) != nil || r.row.Cell(columnX) != nil {
		return
	}
	if site := r.site(); site != nil {
		r.setPosition(site.Locate(slantRange, azimuth, r.surfaceHeight(site)))
	}
}

// surfaceHeight is in metres above the ellipsoid.
// On the ground, the site's height is nearer the truth than a pressure altitude.
func (r *record) surfaceHeight(site *sensor.Frame) float64 {
	if aboveSite, ok := r.row.number(columnHeight3D); ok {
		return site.Height + aboveSite*geo.MetresPerFoot
	}
	if level, ok := r.validLevel(); ok && !r.is("020/GBS", 1) {
		return level
	}
	return site.Height
}
