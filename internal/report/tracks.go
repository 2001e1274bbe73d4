package report

import (
	"bytes"
	"unicode"
)

var cat062 = &mapping{category: 62, table: SystemTracks, finish: finishTrack, rules: []rule{
	to("380/ADR", "address"),
	to("380/ID", "callsign"),
	to("245/CHR", "callsign"),
	to("060/MODE3A", "squawk"),
	to("060/V", "squawk_validated").negated(),
	to("060/G", "squawk_garbled"),
	to("060/CH", "squawk_changed"),
	to("040", "track_number"),
	to("105/LAT", "latitude"),
	to("105/LON", "longitude"),
	to("136", "flight_level"),
	to("100/X", "x_m").unclamped(),
	to("100/Y", "y_m").unclamped(),
	to("185/VX", "vx_mps"),
	to("185/VY", "vy_mps"),
	to("210/AX", "ax_mps2"),
	to("210/AY", "ay_mps2"),
	to("135/CTB", "tracked_flight_level"),
	to("135/QNH", "qnh_corrected"),
	to("130", "geometric_height_ft"),
	to("220", "vertical_rate_fpm"),
	to("015", "service_id"),
	to("080/MON", "single_sensor"),
	to("080/SPI", "spi"),
	to("080/MRH", "geometric_height_preferred"),
	to("080/SRC", "height_source"),
	to("080/CNF", "track_tentative"),
	to("080/SIM", "simulated"),
	to("080/TSE", "track_ended"),
	to("080/TSB", "track_begun"),
	to("080/FPC", "has_flight_plan"),
	to("080/AFF", "adsb_inconsistent"),
	to("080/STP", "slave_promotion"),
	to("080/KOS", "background_service"),
	to("080/AMA", "amalgamated"),
	to("080/MD4", "mode4_result"),
	to("080/ME", "military_emergency"),
	to("080/MI", "military_ident"),
	to("080/MD5", "mode5_result"),
	to("080/CST", "track_coasting"),
	to("080/PSR", "psr_stale"),
	to("080/SSR", "ssr_stale"),
	to("080/MDS", "mode_s_stale"),
	to("080/ADS", "adsb_stale"),
	to("080/SUC", "special_code"),
	to("080/AAC", "squawk_conflict"),
	to("080/EMS", "emergency"),
	to("200/TRANS", "turn_trend"),
	to("200/LONG", "speed_trend"),
	to("200/VERT", "vertical_trend"),
	to("200/ADF", "altitude_discrepancy"),
	to("290/TRK", "track_age_s"),
	to("290/PSR", "psr_age_s"),
	to("290/SSR", "ssr_age_s"),
	to("290/MDS", "mode_s_age_s"),
	to("290/ES", "adsb_age_s"),
	to("290/MLT", "mlat_age_s"),
	to("295/MFL", "flight_level_age_s"),
	to("295/MDA", "squawk_age_s"),
	to("295/MHG", "heading_age_s"),
	to("295/IAR", "indicated_airspeed_age_s"),
	to("295/MAC", "mach_age_s"),
	to("295/FSS", "final_altitude_age_s"),
	to("295/BVR", "baro_vertical_rate_age_s"),
	to("295/BPS", "baro_setting_age_s"),
	to("340/SID/SAC", "sensor_sac"),
	to("340/SID/SIC", "sensor_sic"),
	to("340/POS/RHO", "range_nm"),
	to("340/POS/THETA", "azimuth_deg"),
	to("380/MHG", "magnetic_heading_deg"),
	to("380/IAR", "indicated_airspeed_kt"),
	to("380/IAS/IAS", "indicated_airspeed_kt").when("380/IAS/IM", 0),
	to("380/MAC", "mach"),
	to("380/IAS/IAS", "mach").when("380/IAS/IM", 1),
	to("380/TAS", "true_airspeed_kt"),
	to("380/SAL/ALT", "selected_altitude_ft"),
	to("380/FSS/ALT", "final_altitude_ft"),
	to("380/BPS/BPS", "baro_setting_hpa").plus(800),
	to("380/BVR", "baro_vertical_rate_fpm"),
	to("380/RAN", "roll_deg"),
	to("380/ACS", "acas_ra"),
	to("390/CS", "planned_callsign"),
	to("390/TAC", "aircraft_type"),
	to("390/WTC", "wake_category"),
	to("390/DEP", "departure"),
	to("390/DST", "destination"),
	to("390/CFL", "cleared_flight_level"),
	to("390/FCT/GATOAT", "traffic_type"),
	to("390/FCT/FR1FR2", "flight_rules"),
	to("390/FCT/RVSM", "rvsm"),
	to("390/FCT/HPR", "high_priority"),
}}

var (
	columnCallsign        = column("callsign")
	columnPlannedCallsign = column("planned_callsign")
	columnTrackedLevel    = column("tracked_flight_level")
)

func finishTrack(r *record) {
	r.setVelocity()
	if east, north, ok := r.offset(columnX, columnY); ok && r.row.Cell(columnLatitude) == nil {
		r.placeByProjection(east, north)
	}
	planned := r.row.Cell(columnPlannedCallsign)
	if planned != nil && r.row.Cell(columnCallsign) == nil && isPlannedCallsign(r.row.Bytes(planned)) {
		r.row.fill(columnCallsign, columnPlannedCallsign)
	}
	if r.is("135/QNH", 0) {
		r.row.fill(columnFlightLevel, columnTrackedLevel)
	}
}

// isPlannedCallsign also allows what people type into a flight plan.
func isPlannedCallsign(text []byte) bool {
	return !bytes.ContainsFunc(text, func(c rune) bool {
		return c != '-' && (c > 'z' || !isCallsign(string(unicode.ToUpper(c))))
	})
}
