package report

import (
	"slices"

	"github.com/radarchive/radarchive/internal/expr"
)

// This file is the one definition of the columns that mean the same for every sensor. They are not stored, so they
// take no room and hold for rows whose raw bytes have expired. The views in PostgreSQL, DuckDB and Spark are printed
// from it, and Go evaluates it on cold rows and on rows that are still in memory.
//
// To add a column, append it to Common and run: go generate ./...

// CommonColumn is a column of the view report_details.
type CommonColumn struct {
	Name string
	// Type is its type in SQL. It is empty for a column that every table has as it is.
	Type string
	// InReports puts it in the view reports too.
	InReports bool
	Comment   string

	// byTable has its value in some tables, and value in the others.
	value   expr.Expr
	byTable byTable
}

type byTable map[*Table]expr.Expr

// Value is its value in a row of one of TargetTables.
func (c *CommonColumn) Value(t *Table) expr.Expr {
	if value, ok := c.byTable[t]; ok {
		return value
	}
	if c.value.IsZero() {
		return expr.Null
	}
	return c.value
}

// CommonNamed returns one of Common, or nil.
func CommonNamed(name string) *CommonColumn {
	i := slices.IndexFunc(Common, func(c *CommonColumn) bool { return c.Name == name })
	if i < 0 {
		return nil
	}
	return Common[i]
}

// TargetTables are those whose rows are in the views.
var TargetTables = []*Table{Plots, ADSBReports, MLATReports, SurfaceReports, SystemTracks}

// The values of address_status.
const (
	AddressICAO       = "ICAO"
	AddressNotICAO    = "not ICAO"
	AddressDuplicated = "duplicated"
)

const (
	typeBool   = "boolean"
	typeDouble = "double precision"
	typeText   = "text"
)

// Common lists the columns in the order of the views, which only lets them grow at the end.
var Common = append(
	asStored("time", "received_at", "feed", "category", "sac", "sic", "address", "callsign", "squawk", "flight_level",
		"latitude", "longitude", "ground_speed_kt", "course_deg", "track_number", "stream_id", "packet", "record"),
	&CommonColumn{
		Name: "kind", Type: typeText, InReports: true,
		Comment: "real, vehicle, simulated, test, or fixed for a field monitor's transponder or an obstacle, " +
			"as the report says. Of several flags the last here counts",
		byTable: byTable{
			Plots: kindOf(col("field_monitor"), col("test_target"), col("simulated"), expr.False),
			ADSBReports: kindOf(
				or(col("field_monitor"), emitsAsObstacle(col("emitter_category"))), col("test_target"), col("simulated"),
				or(emitsAsVehicle(col("emitter_category")), col("address_type").Eq(2))),
			MLATReports: kindOf(col("field_monitor"), col("test_target"), col("simulated"), col("vehicle_type").Gt(0)),
			SurfaceReports: kindOf(
				col("field_monitor"), col("test_target"), col("simulated"),
				or(col("vehicle_type").Gt(0), col("target_type").Eq(2))),
			SystemTracks: kindOf(
				or(isSet("340/TYP/RAB"), emitsAsObstacle(extra.Member("380/EMC"))),
				isSet("340/TYP/TST"), or(col("simulated"), isSet("340/TYP/SIM")),
				or(emitsAsVehicle(extra.Member("380/EMC")), extra.Member("300").Gt(0))),
		},
	},
	&CommonColumn{
		Name: "extrapolated", Type: typeBool, InReports: true,
		Comment: "No sensor saw it: a plot with no detection, a coasting track, or a record that only ends a track",
		byTable: byTable{
			Plots:          anyOf(col("detection").Eq(0)),
			ADSBReports:    expr.False,
			MLATReports:    anyOf(col("track_coasting"), onlyEndsTrack(col("x_m"))),
			SurfaceReports: anyOf(col("track_extrapolation").Gt(0), onlyEndsTrack(expr.Coalesce(col("x_m"), col("range_m")))),
			SystemTracks: anyOf(
				col("track_coasting"),
				// These four alone also hold for a track that multilateration keeps up.
				and(col("psr_stale"), col("ssr_stale"), col("mode_s_stale"), col("adsb_stale"),
					or(col("track_ended"), isSet("080/FPLT"), isSet("080/MLAT")))),
		},
	},
	&CommonColumn{
		Name: "position_doubtful", Type: typeBool, InReports: true,
		Comment: "The sensor calls it a ghost, a reflection or suspect, it failed a check, or it cannot be true",
		byTable: byTable{
			Plots: anyOf(
				col("track_ghost"),
				ifCAT001(warns(2, 3, 5, 66), warns(1, 2, 4, 10)),
				refused("range_nm", "040", "042"),
				and(col("extended_range"), col("range_nm").Lt(256))),
			ADSBReports: anyOf(
				col("position_check_failed"), col("cpr_check_failed"), col("position_jumped"),
				col("range_check_failed"), col("list_lookup_failed"), col("confidence").Eq(1),
				and(isSet("090/VALSTATE/EP"), extra.MemberIs("090/VALSTATE/VAL", 3)),
				isOffEarth,
				refused("latitude", "130", "131/LAT")),
			MLATReports: anyOf(col("track_ghost"), warns(1, 10), isOffEarth, extra.Has("041"), refused("latitude", "042")),
			SurfaceReports: anyOf(
				col("track_ghost"), col("track_doubt").In(3, 4),
				expr.Abs(col("latitude")).Gt(90), extra.Has("041"),
				expr.Greatest(expr.Abs(col("x_m")), expr.Abs(col("y_m"))).Ge(32767),
				and(col("x_m").IsNull(), col("range_m").IsNull(), refused("latitude", "042", "040"))),
			SystemTracks: anyOf(isSet("080/PFT"), isOffEarth, extra.Has("105"), refused("latitude", "100")),
		},
	},
	&CommonColumn{
		Name: "level_doubtful", Type: typeBool, InReports: true,
		Comment: "It is not validated, the sensor finds it abnormal or undecodable, or it cannot be true. " +
			"A garbled level that is validated is sound",
		byTable: byTable{
			Plots: anyOf(
				not(col("flight_level_validated")),
				ifCAT001(warns(65), warns(12, 18)),
				isImpossibleLevel, isHigherThanFar, refused("flight_level", "090"), hasOnlyUnvalidatedModeC),
			ADSBReports: anyOf(isImpossibleLevel, refused("flight_level", "145")),
			MLATReports: anyOf(
				not(col("flight_level_validated")), warns(12, 18),
				isImpossibleLevel, refused("flight_level", "090"), hasOnlyUnvalidatedModeC),
			SurfaceReports: anyOf(not(col("flight_level_validated")), isImpossibleLevel, refused("flight_level", "090")),
			SystemTracks:   anyOf(col("altitude_discrepancy"), isImpossibleLevel, extra.Has("136"), refused("flight_level", "135")),
		},
	},
	&CommonColumn{
		Name: "vertical_rate_fpm", Type: typeDouble, InReports: true,
		Comment: "Up is positive. A tracker's own, or else the aircraft's barometric one, or else its geometric or inertial one",
		byTable: byTable{
			Plots:          expr.Coalesce(col("baro_vertical_rate_fpm"), col("inertial_vertical_rate_fpm")),
			ADSBReports:    expr.Coalesce(possibleRate("baro_vertical_rate_fpm"), possibleRate("geometric_vertical_rate_fpm")),
			MLATReports:    registerRate,
			SurfaceReports: registerRate,
			SystemTracks: expr.Case(
				expr.When(and(col("vertical_rate_fpm").IsNull(), not(extra.Has("220"))), possibleRate("baro_vertical_rate_fpm")),
				expr.Else(possibleRate("vertical_rate_fpm"))),
		},
	},
	&CommonColumn{
		Name: "geometric_height_ft", Type: typeDouble, InReports: true,
		Comment: "Not from pressure: above the WGS-84 ellipsoid, or from a 3D radar above sea level",
		value:   onlyIf(col("geometric_height_ft").Between(-3000, 150_000), col("geometric_height_ft")),
		byTable: byTable{
			Plots:          expr.Coalesce(col("mode5_altitude_ft"), col("measured_height_ft")),
			SurfaceReports: expr.Null,
		},
	},
	&CommonColumn{
		Name: "on_ground", Type: typeBool, InReports: true,
		Comment: "As the transponder or the tracker says; NULL if neither does",
		byTable: byTable{
			Plots:       groundOfStatus(col("flight_status")),
			ADSBReports: col("on_ground"),
			MLATReports: expr.Coalesce(col("on_ground"), groundOfStatus(extra.Member("230/STAT"))),
			// The bit is a transponder's, which a primary radar does not hear.
			SurfaceReports: onlyIf(or(col("on_ground"), hearsTransponder), col("on_ground")),
			SystemTracks: expr.Case(
				expr.When(or(isSet("080/SFC"), isSet("380/SAB/GBS")), expr.True),
				expr.Else(expr.Coalesce(groundOfStatus(extra.Member("380/COM/STAT")), isSet("380/SAB/GBS")))),
		},
	},
	&CommonColumn{
		Name: "source", Type: typeText,
		Comment: "radar, adsb, mlat, surface or track",
		byTable: byTable{
			Plots:          expr.Text("radar"),
			ADSBReports:    expr.Text("adsb"),
			MLATReports:    expr.Text("mlat"),
			SurfaceReports: expr.Text("surface"),
			SystemTracks:   expr.Text("track"),
		},
	},
	&CommonColumn{
		Name: "range_nm", Type: typeDouble,
		Comment: "From the sensor, or from the origin of its grid",
		byTable: byTable{
			Plots:          col("range_nm"),
			MLATReports:    gridRangeM.Over(1852),
			SurfaceReports: expr.Coalesce(col("range_m"), gridRangeM).Over(1852),
			SystemTracks:   gridRangeM.Over(1852),
		},
	},
	&CommonColumn{
		Name: "azimuth_deg", Type: typeDouble,
		byTable: byTable{
			Plots:          col("azimuth_deg"),
			MLATReports:    gridAzimuth,
			SurfaceReports: expr.Coalesce(col("azimuth_deg"), gridAzimuth),
			SystemTracks:   gridAzimuth,
		},
	},
	&CommonColumn{
		Name: "address_status", Type: typeText + ` COLLATE "C"`,
		Comment: "ICAO; not ICAO, such as an anonymous one; or duplicated, which also stands for illegal",
		value:   addressStatus(expr.False, expr.False),
		byTable: byTable{
			Plots:       addressStatus(warns(16), expr.False),
			ADSBReports: addressStatus(col("address_type").Eq(1), col("address_type").Gt(1)),
			MLATReports: addressStatus(warns(16), isSet("020/CF")),
		},
	},
	&CommonColumn{
		Name: "squawk_doubtful", Type: typeBool,
		Comment: "It is not validated, or garbled in another mode than S",
		value:   anyOf(not(col("squawk_validated")), col("squawk_garbled")),
		byTable: byTable{
			Plots: anyOf(not(col("squawk_validated")), and(col("squawk_garbled"), not(col("detection").Ge(4).IsTrue()))),
		},
	},
	&CommonColumn{
		Name: "declared_emergency", Type: typeText,
		Comment: "In any other way than by the squawk",
		byTable: byTable{
			Plots: expr.Coalesce(
				wordFor(extra.Member("020/DS1DS2"), "unlawful interference", "radio failure", "emergency"),
				militaryEmergency),
			ADSBReports: expr.Coalesce(
				emergencyV3(col("emergency_v3")), emergency(col("emergency")), militaryEmergency,
				onlyIf(col("surveillance_status").Eq(1), expr.Text("emergency"))),
			MLATReports:    vehicleInTrouble,
			SurfaceReports: vehicleInTrouble,
			SystemTracks: expr.Coalesce(
				emergencyV3(onlyIf(isSet("RE/V3/PS3/EP"), extra.Member("RE/V3/PS3/VAL"))),
				emergency(col("emergency")), emergency(extra.Member("380/SAB/STAT")), militaryEmergency),
		},
	},
	&CommonColumn{
		Name: "acas_reported", Type: typeBool,
		Comment: "True if it carries a resolution advisory or its end",
		value:   and(hasAdvisory, expr.Coalesce(col("acas_ra").StartsWith("30"), expr.True)),
		byTable: byTable{ADSBReports: hasAdvisory, SurfaceReports: expr.False},
	},
	unlessSurface("acas_advisory", typeText),
	unlessSurface("acas_terminated", typeBool),
	unlessSurface("acas_threat_address", typeText),
	&CommonColumn{
		Name: "position_sd_m", Type: typeDouble,
		Comment: "How far its position is taken to be off along one axis, when a line is drawn through it. " +
			"It is what the sensor or the aircraft says, or else usual for the type",
		byTable: byTable{
			Plots:          expr.Coalesce(col("range_nm"), expr.Number(50)).Times(3).Plus(expr.Number(50)),
			ADSBReports:    adsbDeviationM,
			MLATReports:    gridDeviationM(col("on_ground"), 8, 30),
			SurfaceReports: gridDeviationM(and(not(col("on_ground")), hearsTransponder), 30, 8),
			SystemTracks:   expr.Number(50),
		},
	},
	&CommonColumn{Name: "timed_by_receipt", value: col("timed_by_receipt")},
	&CommonColumn{Name: "selected_altitude_ft", value: col("selected_altitude_ft")},
	unlessSurface("acas_threat_range_nm", typeDouble),
	unlessSurface("acas_threat_altitude_ft", "integer"),
	&CommonColumn{
		Name: "detection_age_s", Type: typeDouble,
		Comment: "For a system track, how long ago a sensor last saw it, if the tracker says",
		byTable: byTable{SystemTracks: youngestUpdateS},
	},
)

// asStored returns columns of both views that every table has.
func asStored(names ...string) (columns []*CommonColumn) {
	for _, name := range names {
		columns = append(columns, &CommonColumn{Name: name, InReports: true, value: col(name)})
	}
	return columns
}

// unlessSurface is a column that every table has but surface_reports.
func unlessSurface(name, sqlType string) *CommonColumn {
	return &CommonColumn{Name: name, Type: sqlType, value: col(name), byTable: byTable{SurfaceReports: expr.Null}}
}
