package report

import (
	"slices"

	"github.com/radarchive/radarchive/codec/bds"
)

var (
	columnWarningCodes  = column("warning_codes")
	columnMode1         = column("mode1")
	columnMode5Offset   = column("mode5_time_offset_s")
	columnMode5Latitude = column("mode5_latitude")
	columnMode5Altitude = column("mode5_altitude_ft")
	columnDetection     = column("detection")
	columnMode4Result   = column("mode4_result")
	columnMode4Level    = column("mode4_level")
)

var cat048 = &mapping{category: 48, table: Plots, finish: finishMonoradar, rules: slices.Concat(
	monoradarRules, []rule{to("RE/ERR", "range_nm").when("020/ERR", 1)}, slantRange,
)}

var slantRange = []rule{to("040/RHO", "range_nm").unclamped()}

var monoradarRules = slices.Concat(
	code("070", "MODE3A", "squawk"),
	code("050", "MODE2", "mode2"),
	mode5Rules("RE/M5N"),
	mode5Rules("RE/MD5"),
	[]rule{
		to("020/TYP", "detection"),
		to("020/SIM", "simulated"),
		to("020/RDP", "second_chain"),
		to("020/SPI", "spi"),
		to("020/RAB", "field_monitor"),
		to("020/TST", "test_target"),
		to("020/ERR", "extended_range"),
		to("020/XPP", "x_pulse"),
		to("020/ME", "military_emergency"),
		to("020/MI", "military_ident"),
		to("020/FOEFRI", "mode4_result"),
		to("040/THETA", "azimuth_deg"),
		to("042/X", "x_nm").unclamped(),
		to("042/Y", "y_nm").unclamped(),
		to("055/V", "mode1_validated").negated(),
		to("055/G", "mode1_garbled"),
		to("055/L", "mode1_smoothed"),
		to("090/FL", "flight_level"),
		to("090/V", "flight_level_validated").negated(),
		to("090/G", "flight_level_garbled"),
		to("110/3DH", "measured_height_ft"),
		to("120/CAL/CAL", "doppler_speed_mps"),
		to("120/CAL/D", "doppler_doubtful"),
		to("130/SRL", "ssr_run_length_deg"),
		to("130/SRR", "ssr_replies"),
		to("130/SAM", "ssr_amplitude_dbm"),
		to("130/PRL", "psr_run_length_deg"),
		to("130/PAM", "psr_amplitude_dbm"),
		to("130/RPD", "psr_range_offset_nm"),
		to("130/APD", "psr_azimuth_offset_deg"),
		to("161/TRN", "track_number"),
		to("170/CNF", "track_tentative"),
		to("170/RAD", "track_sensors"),
		to("170/DOU", "track_doubtful"),
		to("170/MAH", "track_turning"),
		to("170/CDM", "vertical_trend"),
		to("170/TRE", "track_ended"),
		to("170/GHO", "track_ghost"),
		to("170/SUP", "track_from_neighbour"),
		to("170/TCC", "track_projected"),
		to("200/GSP", "ground_speed_kt"),
		to("200/HDG", "course_deg"),
		to("220", "address"),
		to("230/COM", "comm_capability"),
		to("230/STAT", "flight_status"),
		to("230/SI", "si_code_capable").negated(),
		to("230/MSSC", "specific_services"),
		to("230/ARC", "altitude_in_25ft_steps"),
		to("230/AIC", "identification_capable"),
		to("230/B1A", "acas_operating"),
		to("230/B1B", "acas_capability"),
		to("240", "callsign"),
		to("260", "acas_ra"),
		to("RE/M4E/FOEFRI", "mode4_level"),
	},
)

func mode5Rules(item string) []rule {
	return []rule{
		to(item+"/PMN/PIN", "mode5_pin"),
		to(item+"/PMN/NO", "mode5_nation").when(item+"/PMN/NOV", 0),
		to(item+"/POS/LAT", "mode5_latitude"),
		to(item+"/POS/LON", "mode5_longitude"),
		to(item+"/GA/GA", "mode5_altitude_ft"),
		to(item+"/TOS", "mode5_time_offset_s"),
		to(item+"/EM1/EM1", "extended_mode1"),
		to(item+"/EM1/V", "extended_mode1_validated"), // unlike any other V bit, 1 is validated
		to(item+"/EM1/G", "extended_mode1_garbled"),
	}
}

func finishMonoradar(r *record) {
	// With the flag, item 040 only holds the place of the range.
	if _, extended := r.get("RE/ERR"); !extended && r.is("020/ERR", 1) {
		r.release(columnRange)
	}
	const firstModeSDetection = 4
	detection, _ := r.row.number(columnDetection)
	r.setModeCAltitude("100/MODEC", detection >= firstModeSDetection)
	r.setWarnings("030")
	r.setMode1("055/MODE1")
	r.placePlot(abnormalAltitude)
	// An interrogator that has more to say than item 020 can hold leaves its field at 0.
	if r.row.Cell(columnMode4Level) != nil && r.is("020/FOEFRI", 0) {
		r.row.setNull(columnMode4Result)
	}
	hasMode5Data := r.row.Cell(columnMode5Latitude) != nil || r.row.Cell(columnMode5Altitude) != nil
	if hasMode5Data && r.row.Cell(columnMode5Offset) == nil {
		r.row.setNumber(columnMode5Offset, 0)
	}
}

// setModeCAltitude leaves the Gray code itself to extra, with the flags that say how far to trust it.
func (r *record) setModeCAltitude(path string, modeS bool) {
	gray, ok := r.get(path)
	if !ok {
		return
	}
	altitude := bds.ModeCAltitude
	if modeS {
		altitude = bds.ModeSAltitude
	}
	if feet, ok := altitude(uint16(gray.Uint())); ok {
		r.row.setNumber(columnModeCAltitude, float64(feet))
	}
}

// Codes of item 030.
const (
	noWarning             = 0
	abnormalAltitude      = 12
	wrongAltitudeInCAT001 = 65
)

func (r *record) setWarnings(path string) {
	at := r.place(r.Edition.Field(path))
	if at < 0 {
		return
	}
	from := len(r.row.text)
	for i := at + 1; i <= at+r.Values[at].Span(); i++ {
		r.used[i] = true
		if r.Values[i].Uint() != noWarning {
			r.row.text = append(r.row.text, byte(r.Values[i].Uint()))
		}
	}
	if len(r.row.text) > from {
		r.row.keep(columnWarningCodes, from)
	}
}

// setMode1 writes the five bits A4 A2 A1 B2 B1 as the two digits that a pilot dials.
func (r *record) setMode1(path string) {
	if v, ok := r.take(path); ok {
		r.row.setText(columnMode1, string([]byte{'0' + byte(v.Uint()>>2&7), '0' + byte(v.Uint()&3)}))
	}
}
