package meaning

import (
	"testing"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// Sections are those of EUROCONTROL's CAT048 text, unless another is named.

// 5.2.2, and the bits of the same names in the other categories.
func TestKinds(t *testing.T) {
	t.Parallel()
	var records []record
	for category, item := range map[uint8]string{1: "020", 7: "020", 10: "020", 20: "020", 21: "040", 48: "020", 62: "340/TYP"} {
		for bit, kind := range map[string]string{"SIM": "simulated", "TST": "test", "RAB": "fixed"} {
			records = append(records, record{category, fields{item + "/" + bit: 1}, `kind`, kind})
		}
		records = append(records, record{category, nil, `kind, extrapolated, position_doubtful, level_doubtful`, "real|f|f|f"})
	}
	expectRecords(t, append(records, record{62, fields{"080/SIM": 1}, `kind`, "simulated"})...)
}

func TestExtrapolatedAndDoubtfulPositions(t *testing.T) {
	t.Parallel()
	const marks = `extrapolated, position_doubtful`
	expectRecords(t,
		record{48, fields{"020/TYP": 0}, marks, "t|f"},
		record{1, fields{"020/SSRPSR": 0}, marks, "t|f"},
		record{10, fields{"170/CST": 1}, marks, "t|f"},
		record{20, fields{"170/CST": 1}, marks, "t|f"},
		record{62, fields{"080/CST": 1}, marks, "t|f"},
		record{48, fields{"170/GHO": 1}, marks, "f|t"},
		record{10, fields{"170/GHO": 1}, marks, "f|t"},
		record{20, fields{"170/GHO": 1}, marks, "f|t"},
		record{21, fields{"040/IPC": 1}, marks, "f|t"},
		record{21, fields{"040/CPR": 1}, marks, "f|t"},
		record{21, fields{"040/RCF": 1}, marks, "f|t"},
	)
}

// 5.2.12. A target at FL 300 and 20 NM of slant range is over a point 19.4 NM away.
func TestOnlyAValidatedLevelMovesAPlot(t *testing.T) {
	t.Parallel()
	const ask = `level_doubtful, round(distance_nm(41, 2, r.latitude, r.longitude)::numeric, 1)`
	expectRecords(t,
		record{48, fields{"090/FL": 1087, "090/V": 1}, ask, "t|20.0"},
		record{1, fields{"090/HGT": 1087, "090/V": 1}, ask, "t|20.0"},
		record{48, fields{"090/G": 1}, ask, "f|19.4"},
		record{20, fields{"090/V": 1}, `level_doubtful`, "t"},
		record{10, fields{"090/V": 1}, `level_doubtful`, "t"},
	)
}

func TestValuesThatCannotBeTrueGoToExtra(t *testing.T) {
	t.Parallel()
	const noPosition = `r.latitude, r.longitude, position_doubtful, extra ? `
	expectRecords(t,
		record{21, fields{"131/LAT": 179.99998}, noPosition + `'131'`, "||t|t"},
		record{20, fields{"041/LAT": 100}, noPosition + `'041'`, "||t|t"},
		record{62, fields{"105/LON": 500}, noPosition + `'105'`, "||t|t"},
		record{48, fields{"040/RHO": 255.99609375}, noPosition + `'040'`, "||t|t"},
		record{62, fields{"220": -165000}, `r.vertical_rate_fpm, t.vertical_rate_fpm, extra -> '220'`, "||-165000"},
		record{62, fields{"220": -2000}, `r.vertical_rate_fpm`, "-2000"},
		record{21, fields{"145": 2000}, `r.flight_level, level_doubtful, extra -> '145'`, "|t|2000"},
		record{48, fields{"240": "????????"}, `r.callsign, extra ->> '240'`, "|????????"},
		record{48, fields{"240": "AB@@01  "}, `r.callsign, extra ? '240'`, "|t"},
		record{21, fields{"170": ",(3+[KA "}, `r.callsign, extra ? '170'`, "|t"},
		record{48, fields{"240": "VLG1 A  "}, `r.callsign`, "VLG1 A"},
	)
}

func TestCommonColumns(t *testing.T) {
	t.Parallel()
	const ask = `r.vertical_rate_fpm, r.geometric_height_ft, r.on_ground`
	expectRecords(t,
		record{21, fields{"155/BVR": -500, "157/GVR": -600, "140": 31050, "040/GBS": 0}, ask, "-500|31050|f"},
		record{21, fields{"157/GVR": 600, "040/GBS": 1}, ask, "600||t"},
		record{48, fields{"230/STAT": 1}, ask, "||t"},
		record{48, fields{"230/STAT": 4, "110/3DH": 31000}, ask, "|31000|"},
		record{20, fields{"105": 31000, "020/GBS": 1}, ask, "|31000|t"},
		record{62, fields{"220": 1000, "130": 31000}, ask, "1000|31000|"},
	)
}

// The notes to I021/200, and to GAO in 2.6 of the CAT021 expansion field.
func TestADSBNotes(t *testing.T) {
	t.Parallel()
	const offsets = `antenna_lateral_offset_m, antenna_longitudinal_offset_m`
	expectRecords(t,
		record{21, fields{"210/VN": 1, "200/LNAV": 0}, `lnav_mode`, ""},
		record{21, fields{"210/VN": 2, "200/LNAV": 0}, `lnav_mode`, "t"},
		record{21, fields{"RE/GAO": 0x00}, offsets, "|"},
		record{21, fields{"RE/GAO": 0x01}, offsets, "|0"},
		record{21, fields{"RE/GAO": 0x83}, offsets, "0|4"},
		record{21, fields{"RE/GAO": 0x5F}, offsets, "-4|60"},
	)
}

func TestRadarNotes(t *testing.T) {
	t.Parallel()
	register := func(number int, content string) fields {
		return fields{"250/MBDATA": content, "250/BDS1": number, "250/BDS2": 0}
	}
	withCapabilities := register(1, "10010080A00000")
	withCapabilities["230/COM"] = 0
	expectRecords(t,
		// 5.2.2, and note 4 of 5.2.4.
		record{48, fields{"020/ERR": 1, "040/RHO": 255.99609375}, `t.range_nm, r.latitude`, "|"},
		record{48, fields{"020/ERR": 1, "040/RHO": 255.99609375, "RE/ERR": 300}, `t.range_nm, r.latitude IS NULL`, "300|f"},
		record{48, fields{"RE/ERR": 300}, `t.range_nm`, "20"},
		record{48, fields{"020/FOEFRI": 0, "RE/M4E/FOEFRI": 3}, `mode4_result, mode4_level`, "|3"},
		// 5.2.23 and 5.2.3.
		record{48, withCapabilities, `comm_capability, specific_services`, "|t"},
		record{48, fields{"030": 0}, `warning_codes`, ""},
		record{48, fields{"030": 4}, `warning_codes`, "{4}"},
		record{48, fields{"260": "FFFFFFFFFFFFFF"}, `r.acas_advisory, acas_reported IS TRUE`, "|f"},
		record{48, fields{"260": "30C20000000000"}, `r.acas_advisory, acas_reported`, "climb, corrective|t"},
		record{48, register(1, "00000000000000"), `specific_services`, ""},
		record{48, register(2, "FFFFFFFFFFFFFF"), `r.callsign`, ""},
	)
}

// 4.3.2. At this latitude 10 NM are 0.1668° to the north and 0.2201° to the east.
func TestPositionsFromXAndY(t *testing.T) {
	t.Parallel()
	db := stored(t, func(s *testrecords.Scene) {
		s.Report(48, 1, 0, fields{"020/TYP": 2, "161/TRN": 1, "042/X": 0, "042/Y": 10})
		s.Report(1, 1, 1, fields{"020/TYP": 1, "161": 1, "042/X": 10, "042/Y": 0})
		s.Report(62, 1, 2, fields{"040": 1, "100/X": 0, "100/Y": -18520})
		s.Report(10, 1, 3, fields{"000": 1, "042/X": 32767, "042/Y": 4500})
		s.Report(10, 1, 4, fields{"000": 1, "042/X": -18520, "042/Y": 0})
	})
	db.Expect(t, `SELECT round(latitude::numeric, 3), round(longitude::numeric, 3), position_doubtful FROM reports ORDER BY packet`,
		"41.167|2.000|f\n41.000|2.220|f\n40.833|2.000|f\n||t\n41.000|1.780|f")
}

// I010/091 is a height above the site.
func TestSurfaceHeightIsLocal(t *testing.T) {
	t.Parallel()
	stored(t, func(s *testrecords.Scene) {
		s.Report(10, 10, 0, fields{"000": 1, "040/RHO": 1000, "040/TH": 90, "091": 0})
	}).Expect(t, `SELECT round(1852 * distance_nm(41, 2, latitude, longitude)) FROM reports`, "1000")
}

func TestReasonForARefusal(t *testing.T) {
	t.Parallel()
	stored(t, func(s *testrecords.Scene) {
		s.Report(7, 1, 0, fields{"410": 1, "025/SAC": 1, "025/SIC": 2, "400/RN": 5, "030": 68})
	}).Expect(t, `SELECT warning_codes, warnings(7, warning_codes)::text !~ 'code' FROM interrogations`, "{68}|t")
}

func TestAccuracyInTheMultilaterationExpansionField(t *testing.T) {
	t.Parallel()
	stored(t, func(s *testrecords.Scene) {
		// The field has PA alone, and that DOP and SDC, in quarters.
		s.Packet(0, ts.Hex(t, "14 0019 C1010104 0101 40 0F 80 C0 0012 000F FFF1 0089 007C FF86"))
	}).Expect(t, `SELECT dop_x, dop_y, dop_xy, x_deviation_m, y_deviation_m, xy_covariance_m FROM mlat_reports`, "4.5|3.75|-3.75|34.25|31|-30.5")
}

// In edition 0.23, address type 1 is an ICAO address, and altitude code 1 is 25 ft.
func TestMeaningsOfAnEarlyEdition(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2024-03-01", "--edition", "21=0.23", ts.WriteFile(t, "old.ast", ts.Hex(t, "15 000E E8 0101 0028 546000 4A08EB")))
	db.Expect(t, `SELECT meaning(21, '040/ATP', address_type), meaning(21, '040/ARC', altitude_step) FROM adsb_reports`, "ICAO|25 ft")
}
