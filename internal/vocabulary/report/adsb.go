package report

import "strings"

var (
	columnAddressType        = column("address_type")
	columnAltitudeStep       = column("altitude_step")
	columnSurfaceSpeed       = column("surface_speed_kt")
	columnSurfaceAngle       = column("surface_angle_deg")
	columnLateralOffset      = column("antenna_lateral_offset_m")
	columnLongitudinalOffset = column("antenna_longitudinal_offset_m")
	columnTransponderCode    = column("transponder_offset_code")
	columnTransponderOffset  = column("transponder_offset_m")

	modeBits = map[string]Column{
		"RE/NAV/AP": column("autopilot_engaged"), "RE/NAV/VN": column("vnav_mode"), "RE/NAV/AH": column("altitude_hold_mode"),
		"RE/NAV/AM": column("approach_mode"), "200/LNAV": column("lnav_mode"),
	}
)

// prepareADSB gives the codes of editions 0.2x the numbers that they have from 2.1 on.
func prepareADSB(r *record) {
	if !strings.HasPrefix(r.Edition.Name, "0.") {
		return
	}
	if v, ok := r.get("040/ATP"); ok && v.Uint() < 2 {
		r.take("040/ATP")
		r.row.setNumber(columnAddressType, float64(1-v.Uint()))
	}
	if v, ok := r.get("040/ARC"); ok && v.Uint() < 3 {
		r.take("040/ARC")
		r.row.setNumber(columnAltitudeStep, float64((v.Uint()+2)%3))
	}
}

func finishADSB(r *record) {
	row := &r.row
	if row.Cell(columnGroundSpeed) == nil {
		row.fill(columnGroundSpeed, columnSurfaceSpeed)
		// A track is over the ground and so from true north: HRD is for headings, though some stations set it always.
		if r.is("RE/SGV/HTT", 1) {
			row.fill(columnCourse, columnSurfaceAngle)
		}
	}
	if r.is("RE/NAV/MFM/EP", 1) && r.is("RE/NAV/MFM/VAL", 0) {
		for path, c := range modeBits {
			if at := r.place(r.Edition.Field(path)); at >= 0 {
				row.setNull(c)
				r.used[at] = false
			}
		}
	}
	if v, ok := r.get("RE/GAO"); ok {
		lateral := 2 * int(v.Uint()>>5&3)
		if isRight := v.Uint()&0x80 != 0; !isRight {
			lateral = -lateral
		}
		row.setNumber(columnLateralOffset, float64(lateral))
		row.setNumber(columnLongitudinalOffset, float64(2*(v.Uint()&31)))
	}
	if code, _ := row.number(columnTransponderCode); code > 0 {
		row.setNumber(columnTransponderOffset, max(1, 2*(code-1)))
	}
	// After its type code, the squitter is laid out as register 3,0.
	if at := r.place(r.Edition.Field("260")); at >= 0 {
		var content uint64
		for _, v := range r.Values[at+1 : at+1+r.Values[at].Span()] {
			content = content<<v.Field.Bits | v.Uint()
		}
		r.decodeRegister(Register{Address: 0x30, Content: content})
	}
}
