package report

var cat020 = &mapping{category: 20, table: MLATReports, finish: finishMLAT, rules: []rule{
	to("220", "address"),
	to("245/CHR", "callsign"),
	to("070/MODE3A", "squawk"),
	to("070/V", "squawk_validated").negated(),
	to("070/G", "squawk_garbled"),
	to("070/L", "squawk_smoothed"),
	to("161/TRN", "track_number"),
	to("041/LAT", "latitude"),
	to("041/LON", "longitude"),
	to("042/X", "x_m").unclamped(),
	to("042/Y", "y_m").unclamped(),
	to("090/FL", "flight_level"),
	to("090/V", "flight_level_validated").negated(),
	to("090/G", "flight_level_garbled"),
	to("105", "geometric_height_ft"),
	to("110", "local_height_ft"),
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
	to("020/SSR", "by_mode_ac"),
	to("020/MS", "by_mode_s_reply"),
	to("020/HF", "by_hf"),
	to("020/VDL4", "by_vdl"),
	to("020/UAT", "by_uat"),
	to("020/DME", "by_dme"),
	to("020/OT", "by_other_link"),
	to("170/CST", "track_coasting"),
	to("170/CDM", "vertical_trend"),
	to("RE/GVV/GS", "ground_speed_kt"),
	to("RE/GVV/TA", "course_deg"),
	to("RE/PA/DOP/X", "dop_x"),
	to("RE/PA/DOP/Y", "dop_y"),
	to("RE/PA/DOP/XY", "dop_xy"),
	to("RE/PA/SDC/X", "x_deviation_m"),
	to("RE/PA/SDC/Y", "y_deviation_m"),
	to("RE/PA/SDC/XY", "xy_covariance_m"),
	to("RE/PA/SDH", "height_deviation_m"),
	to("RE/PA/SDW/LAT", "latitude_deviation_deg"),
	to("RE/PA/SDW/LON", "longitude_deviation_deg"),
	to("RE/PA/SDW/COV", "position_covariance_deg"),
	to("500/DOP/X", "dop_x"),
	to("500/DOP/Y", "dop_y"),
	to("500/DOP/XY", "dop_xy"),
	to("500/SDP/X", "x_deviation_m"),
	to("500/SDP/Y", "y_deviation_m"),
	to("500/SDP/XY", "xy_correlation"),
	to("500/SDH", "height_deviation_m"),
	to("260", "acas_ra"),
}}

var columnReceivers = column("receivers")

func finishMLAT(r *record) {
	r.setModeCAltitude("100/MODEC", r.is("020/MS", 1))
	r.setWarnings("030")
	r.setReceivers()
	r.setVelocity()
	r.placeByGrid()
}

// setReceivers packs the bits of I020/400 back into their bytes.
func (r *record) setReceivers() {
	at := r.place(r.Edition.Field("400"))
	if at < 0 {
		return
	}
	from := len(r.row.text)
	for i := at + 1; i <= at+r.Values[at].Span(); i++ {
		if v := r.Values[i]; v.Field.Bits == 1 {
			last := &r.row.text[len(r.row.text)-1]
			*last = *last<<1 | byte(v.Uint())
			r.used[i] = true
		} else {
			r.row.text = append(r.row.text, 0)
		}
	}
	r.row.keep(columnReceivers, from)
}
