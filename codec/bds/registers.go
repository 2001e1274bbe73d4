package bds

import (
	"fmt"
	"strings"
)

var registers = indexed([256][]Field{
	0x10: {
		flag("capability_continues", 9),
		flag("overlay_capable", 15),
		flag("acas_operating", 16),
		number("subnetwork_version", 17, 23),
		flag("enhanced_protocol", 24),
		flag("specific_services", 25),
		number("uplink_elm_throughput", 26, 28),
		number("downlink_elm_throughput", 29, 32),
		flag("identification_capable", 33),
		flag("squitter_capable", 34),
		flag("si_code_capable", 35),
		flag("gicb_toggle", 36),
		number("acas_capability", 37, 40),
		number("dte_status", 41, 56),
	},
	0x17: {text("gicb_registers", 1, 29, gicbRegisters)},
	0x20: {text("callsign", 9, 56, callsign)},
	0x30: {
		text("acas_advisory", 9, 28, advisory),
		number("acas_active_advisories", 9, 22),
		number("acas_complements", 23, 26),
		flag("acas_terminated", 27),
		flag("acas_multiple_threats", 28),
		text("acas_threat_address", 31, 54, address).when(29, 30, 1),
		number("acas_threat_altitude_ft", 31, 43).readBy(threatAltitude).when(29, 30, 2),
		number("acas_threat_range_nm", 44, 50).readBy(threatRange).when(29, 30, 2),
		number("acas_threat_bearing_deg", 51, 56).readBy(threatBearing).when(29, 30, 2),
	},
	0x40: {
		measured("selected_altitude_ft", 2, 13).scaled(16, 1),
		measured("fms_altitude_ft", 15, 26).scaled(16, 1),
		measured("baro_setting_hpa", 28, 39).plus(8000).scaled(1, 10),
		flag("vnav_mode", 49).when(48, 48, 1),
		flag("altitude_hold_mode", 50).when(48, 48, 1),
		flag("approach_mode", 51).when(48, 48, 1),
		measured("target_altitude_source", 55, 56),
	},
	0x44: {
		number("weather_source", 1, 4),
		measured("wind_speed_kt", 6, 14),
		number("wind_direction_deg", 15, 23).scaled(180, 256).when(5, 5, 1),
		number("air_temperature_c", 1, 34).readBy(routineTemperature),
		measured("static_pressure_hpa", 36, 46),
		measured("turbulence", 48, 49),
		measured("humidity_percent", 51, 56).scaled(100, 64),
	},
	0x45: {
		measured("turbulence", 2, 3),
		measured("wind_shear", 5, 6),
		measured("microburst", 8, 9),
		measured("icing", 11, 12),
		measured("wake_vortex", 14, 15),
		measured("air_temperature_c", 17, 26).withSign().scaled(1, 4),
		measured("static_pressure_hpa", 28, 38),
		measured("radio_height_ft", 40, 51).scaled(16, 1),
	},
	// A signed angle from -180° read without its sign is the same direction, from 0° to 360°.
	0x50: {
		measured("roll_deg", 2, 11).withSign().scaled(45, 256),
		measured("true_track_deg", 13, 23).scaled(90, 512),
		measured("reported_ground_speed_kt", 25, 34).scaled(2, 1),
		measured("turn_rate_deg_s", 36, 45).withSign().scaled(8, 256),
		measured("true_airspeed_kt", 47, 56).scaled(2, 1),
	},
	0x60: {
		measured("magnetic_heading_deg", 2, 12).scaled(90, 512),
		measured("indicated_airspeed_kt", 14, 23),
		measured("mach", 25, 34).scaled(4, 1000),
		measured("baro_vertical_rate_fpm", 36, 45).withSign().scaled(32, 1),
		measured("inertial_vertical_rate_fpm", 47, 56).withSign().scaled(32, 1),
	},
})

func indexed(all [256][]Field) *[256][]Field {
	n := 0
	for _, fields := range all {
		for i := range fields {
			fields[i].Index = n
			n++
		}
	}
	return &all
}

// routineTemperature reads bits 1 to 34 of register 4,4. The temperature in the
// last 11 has no status bit, so 0 °C from a source marked invalid counts as absent.
func routineTemperature(raw uint64) (float64, bool) {
	quarters := int64(raw<<53) >> 53
	return float64(quarters) / 4, quarters != 0 || raw>>30 != 0
}

func gicbRegisters(raw uint64) string {
	const order = "0,5 0,6 0,7 0,8 0,9 0,A 2,0 2,1 4,0 4,1 4,2 4,3 4,4 4,5 4,8 " +
		"5,0 5,1 5,2 5,3 5,4 5,5 5,6 5,F 6,0 --- --- E,1 E,2 F,1 "
	listed := make([]byte, 0, len(order))
	for i := range len(order) / 4 {
		if raw>>(28-i)&1 != 0 && order[4*i] != '-' {
			listed = append(listed, order[4*i:4*i+4]...)
		}
	}
	return strings.TrimSpace(string(listed))
}

func callsign(raw uint64) string {
	var characters [8]byte
	for i := range characters {
		characters[i] = byte(raw >> (42 - 6*i) & 63)
		if characters[i] < ' ' {
			characters[i] += '@'
		}
	}
	return strings.Trim(string(characters[:]), " @")
}

func address(raw uint64) string { return fmt.Sprintf("%06X", raw) }
