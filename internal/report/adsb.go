package report

var (
	columnVersion            = column("adsb_version")
	columnLNAV               = column("lnav_mode")
	columnSurfaceSpeed       = column("surface_speed_kt")
	columnSurfaceAngle       = column("surface_angle_deg")
	columnLateralOffset      = column("antenna_lateral_offset_m")
	columnLongitudinalOffset = column("antenna_longitudinal_offset_m")
	columnTransponderCode    = column("transponder_offset_code")
	columnTransponderOffset  = column("transponder_offset_m")

	modeBits = []Column{
		column("autopilot_engaged"), column("vnav_mode"), column("altitude_hold_mode"), column("approach_mode"), columnLNAV,
	}
)

// prepareADSB gives the codes of editions 0.2x the numbers that they have from 2.1 on.
func prepareADSB(r *record) {
	if !isEarlyADSB(r.Edition) {
		return
	}
	for _, field := range renumbered {
		if v, ok := r.get(field.path); ok && v.Uint() < uint64(len(field.codes)) {
			r.take(field.path)
			r.row.setNumber(field.column, float64(field.codes[v.Uint()]))
		}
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
		r.release(modeBits...)
	}
	if version, known := row.number(columnVersion); known && version < 2 && row.Cell(columnLNAV) != nil {
		r.release(columnLNAV)
	}
	if v, ok := r.get("RE/GAO"); ok {
		r.setAntennaOffset(int(v.Uint()))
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
		const advisoryType, afterType = 28<<3 | 2, 1<<48 - 1
		if typeCode := content >> 48; typeCode == advisoryType || typeCode == 0 { // not every station fills it in
			content = 0x30<<48 | content&afterType
		}
		r.decodeRegister(Register{Address: 0x30, Content: content})
	}
}

// setAntennaOffset reads the aircraft's own code, in each part of which 0 is no data.
func (r *record) setAntennaOffset(code int) {
	const right = 4
	if across := code >> 5; across >= right {
		r.row.setNumber(columnLateralOffset, float64(2*(across-right)))
	} else if across > 0 {
		r.row.setNumber(columnLateralOffset, float64(-2*across))
	}
	if along := code & 31; along > 0 {
		r.row.setNumber(columnLongitudinalOffset, float64(2*(along-1)))
	}
}
