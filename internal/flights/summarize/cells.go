package summarize

import (
	"math"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/radarchive/radarchive/internal/report"
)

var (
	cellACASActiveAdvisories = report.ColumnNamed("acas_active_advisories")
	cellACASComplements      = report.ColumnNamed("acas_complements")
	cellACASMultipleThreats  = report.ColumnNamed("acas_multiple_threats")
	cellACASRA               = report.ColumnNamed("acas_ra")
	cellACASTerminated       = report.ColumnNamed("acas_terminated")
	cellAddress              = report.ColumnNamed("address")
	cellAddressType          = report.ColumnNamed("address_type")
	cellADSBStale            = report.ColumnNamed("adsb_stale")
	cellAltitudeDiscrepancy  = report.ColumnNamed("altitude_discrepancy")
	cellAzimuthDeg           = report.ColumnNamed("azimuth_deg")
	cellCallsign             = report.ColumnNamed("callsign")
	cellCategory             = report.ColumnNamed("category")
	cellConfidence           = report.ColumnNamed("confidence")
	cellCPRCheckFailed       = report.ColumnNamed("cpr_check_failed")
	cellDetection            = report.ColumnNamed("detection")
	cellEmergency            = report.ColumnNamed("emergency")
	cellEmergencyV3          = report.ColumnNamed("emergency_v3")
	cellExtendedRange        = report.ColumnNamed("extended_range")
	cellExtra                = report.ColumnNamed("extra")
	cellFieldMonitor         = report.ColumnNamed("field_monitor")
	cellFlightLevel          = report.ColumnNamed("flight_level")
	cellFlightLevelValidated = report.ColumnNamed("flight_level_validated")
	cellFlightStatus         = report.ColumnNamed("flight_status")
	cellGroundSpeedKt        = report.ColumnNamed("ground_speed_kt")
	cellLatitude             = report.ColumnNamed("latitude")
	cellListLookupFailed     = report.ColumnNamed("list_lookup_failed")
	cellLongitude            = report.ColumnNamed("longitude")
	cellMilitaryEmergency    = report.ColumnNamed("military_emergency")
	cellModeSStale           = report.ColumnNamed("mode_s_stale")
	cellOnGround             = report.ColumnNamed("on_ground")
	cellPositionCheckFailed  = report.ColumnNamed("position_check_failed")
	cellPositionJumped       = report.ColumnNamed("position_jumped")
	cellPSRStale             = report.ColumnNamed("psr_stale")
	cellRangeCheckFailed     = report.ColumnNamed("range_check_failed")
	cellRangeM               = report.ColumnNamed("range_m")
	cellRangeNM              = report.ColumnNamed("range_nm")
	cellSimulated            = report.ColumnNamed("simulated")
	cellSquawk               = report.ColumnNamed("squawk")
	cellSquawkGarbled        = report.ColumnNamed("squawk_garbled")
	cellSquawkValidated      = report.ColumnNamed("squawk_validated")
	cellSSRStale             = report.ColumnNamed("ssr_stale")
	cellSurveillanceStatus   = report.ColumnNamed("surveillance_status")
	cellTestTarget           = report.ColumnNamed("test_target")
	cellTrackCoasting        = report.ColumnNamed("track_coasting")
	cellTrackDoubt           = report.ColumnNamed("track_doubt")
	cellTrackExtrapolation   = report.ColumnNamed("track_extrapolation")
	cellTrackGhost           = report.ColumnNamed("track_ghost")
	cellTrackNumber          = report.ColumnNamed("track_number")
	cellWarningCodes         = report.ColumnNamed("warning_codes")
	cellXM                   = report.ColumnNamed("x_m")
	cellYM                   = report.ColumnNamed("y_m")
)

// cells reads a row as SQL would: nothing is true of NULL.
type cells struct {
	*report.Row
	extra []byte
}

func (c *cells) number(column report.Column) float64 {
	if cell := c.Cell(column); cell != nil {
		return cell.Number
	}
	return math.NaN()
}

func (c *cells) text(column report.Column) []byte {
	if cell := c.Cell(column); cell != nil {
		return c.Bytes(cell)
	}
	return nil
}

func (c *cells) is(column report.Column) bool     { return c.number(column) == 1 }
func (c *cells) isNot(column report.Column) bool  { return c.number(column) == 0 }
func (c *cells) isNull(column report.Column) bool { return c.Cell(column) == nil }

func (c *cells) warns(codes ...byte) bool {
	return slices.ContainsFunc(c.text(cellWarningCodes), func(code byte) bool { return slices.Contains(codes, code) })
}

// member returns a number in the column extra, NaN for anything else, and whether it is there.
func (c *cells) member(path string) (float64, bool) {
	if c.extra == nil {
		return math.NaN(), false
	}
	found := gjson.GetBytes(c.extra, path)
	if found.Type != gjson.Number {
		return math.NaN(), found.Exists()
	}
	return found.Num, true
}

func (c *cells) has(path string) bool {
	_, found := c.member(path)
	return found
}

func (c *cells) value(path string) float64 {
	n, _ := c.member(path)
	return n
}
