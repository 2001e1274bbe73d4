package report

var cat010Targets = &mapping{category: 10, table: SurfaceReports, takes: isSurfaceTarget, finish: finishSurface, rules: []rule{
	to("220", "address"),
	to("245/CHR", "callsign"),
	to("060/MODE3A", "squawk"),
	to("060/V", "squawk_validated").negated(),
	to("060/G", "squawk_garbled"),
	to("060/L", "squawk_smoothed"),
	to("161/TRK", "track_number"),
	to("041/LAT", "latitude"),
	to("041/LON", "longitude"),
	to("042/X", "x_m"),
	to("042/Y", "y_m"),
	to("090/FL", "flight_level"),
	to("090/V", "flight_level_validated").negated(),
	to("090/G", "flight_level_garbled"),
	to("200/GSP", "ground_speed_kt"),
	to("200/TRA", "course_deg"),
	to("040/RHO", "range_m"),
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
}}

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
	if r.row.Cell(columnLatitude) == nil && r.row.Cell(columnX) == nil {
		r.placeByRange(columnRangeMetres, 1)
	}
}
