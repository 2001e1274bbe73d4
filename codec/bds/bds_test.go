package bds_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec/bds"
)

// register packs fields given as first bit, last bit and value, as Doc 9871's tables list them.
func register(fields ...[3]int) (content uint64) {
	for _, f := range fields {
		content |= uint64(f[2]) & (1<<(f[1]-f[0]+1) - 1) << (56 - f[1])
	}
	return content
}

func set(bit int) [3]int { return [3]int{bit, bit, 1} }

func TestRegisters(t *testing.T) {
	type field = [3]int
	for _, c := range []struct {
		address uint8
		content uint64
		want    string
	}{
		{0x17, register(set(1), set(7), set(9), set(24), set(25), set(29)), "gicb_registers=0,5 2,0 4,0 6,0 F,1"},
		{0x20, register(field{1, 8, 0x20}, field{9, 14, 11}, field{15, 20, 12}, field{21, 26, 49}, field{27, 32, 32}), "callsign=KL1"},
		{0x40, register(field{2, 13, 100}, field{28, 39, 2132}, set(49), field{55, 56, 2}), ""},
		{0x40, register(set(1), field{2, 13, 4095}, set(14), set(27), field{28, 39, 2132}, set(48), set(50), set(54), field{55, 56, 2}),
			"selected_altitude_ft=65520 fms_altitude_ft=0 baro_setting_hpa=1013.2 vnav_mode=0 altitude_hold_mode=1 approach_mode=0 target_altitude_source=2"},
		{0x44, 0, "weather_source=0"},
		{0x44, register(field{1, 4, 1}, set(5), field{6, 14, 22}, field{15, 23, 490}, field{24, 34, -195}, set(35), field{36, 46, 250}, set(47), field{48, 49, 2}, set(50), field{51, 56, 32}),
			"weather_source=1 wind_speed_kt=22 wind_direction_deg=344.53125 air_temperature_c=-48.75 static_pressure_hpa=250 turbulence=2 humidity_percent=50"},
		{0x45, 0x0071FC400235C0, "icing=3 air_temperature_c=-3.75 radio_height_ft=6880"},
		{0x45, register(field{1, 3, 5}, field{4, 6, 6}, field{7, 9, 7}, field{13, 15, 4}, set(27), field{28, 38, 2047}),
			"turbulence=1 wind_shear=2 microburst=3 wake_vortex=0 static_pressure_hpa=2047"},
		{0x50, register(set(1), field{2, 11, -512}, set(12), field{13, 23, -512}, set(24), field{25, 34, 1023}, set(35), field{36, 45, -1}, field{47, 56, 9}),
			"roll_deg=-90 true_track_deg=270 reported_ground_speed_kt=2046 turn_rate_deg_s=-0.03125"},
		{0x60, register(set(1), field{2, 12, -1}, set(13), field{14, 23, 243}, set(24), field{25, 34, 188}, set(35), field{36, 45, -30}, set(46), field{47, 56, 511}),
			"magnetic_heading_deg=359.82421875 indicated_airspeed_kt=243 mach=0.752 baro_vertical_rate_fpm=-960 inertial_vertical_rate_fpm=16352"},
		{0x30, register(set(9), set(10), set(11), set(15), field{29, 30, 1}, field{31, 54, 0x4A08EB}),
			"acas_advisory=descend, corrective acas_active_advisories=14464 acas_complements=0 acas_terminated=0 acas_multiple_threats=0 acas_threat_address=4A08EB"},
		// The threat's pulses C2, B1 and B2 are 1,000 ft.
		{0x30, register(set(11), set(28), field{29, 30, 2}, set(33), set(38), set(40), field{44, 50, 26}, field{51, 56, 60}),
			"acas_advisory=climb acas_active_advisories=2048 acas_complements=0 acas_terminated=0 acas_multiple_threats=1 " +
				"acas_threat_altitude_ft=1000 acas_threat_range_nm=2.5 acas_threat_bearing_deg=357"},
		{0x10, register(field{1, 8, 0x10}, set(16), field{17, 23, 4}, set(25), field{29, 32, 9}, field{33, 35, 7}, field{37, 40, 5}, set(41)),
			"capability_continues=0 overlay_capable=0 acas_operating=1 subnetwork_version=4 enhanced_protocol=0 specific_services=1 uplink_elm_throughput=0 " +
				"downlink_elm_throughput=9 identification_capable=1 squitter_capable=1 si_code_capable=1 gicb_toggle=0 acas_capability=5 dte_status=32768"},
	} {
		var got []string
		for _, v := range bds.Decode(nil, c.address, c.content) {
			if v.Field.Kind != bds.Text {
				v.Text = fmt.Sprint(v.Number)
			}
			got = append(got, v.Field.Name+"="+v.Text)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("register %X, %014X:\n got %s\nwant %s", c.address, c.content, strings.Join(got, " "), c.want)
		}
	}
}

// The code is defined by its steps: from -1,200 ft, which is C4 alone, each 100 ft changes one pulse.
func TestGrayCodedAltitudes(t *testing.T) {
	byAltitude := map[int]uint16{}
	for code := range uint16(4096) {
		if feet, ok := bds.ModeCAltitude(code); ok {
			byAltitude[feet] = code
		}
	}
	const c2, c4, b2, b4 = 1 << 9, 1 << 7, 1 << 3, 1 << 1
	if len(byAltitude) != 1280 || byAltitude[-1200] != c4 || byAltitude[-1000] != c2 || byAltitude[0] != c2|b2|b4 {
		t.Errorf("%d altitudes, with 0 ft as %012b", len(byAltitude), byAltitude[0])
	}
	for feet := -1200; feet < 126700; feet += 100 {
		if changed := byAltitude[feet] ^ byAltitude[feet+100]; changed == 0 || changed&(changed-1) != 0 {
			t.Fatalf("from %d ft, the next step changes %012b", feet, changed)
		}
	}
	// With the Q bit set, the other eleven count 25 ft from -1,000.
	if feet, ok := bds.ModeSAltitude(0b1100001_1_1000); feet != 38000 || !ok {
		t.Errorf("got %d ft", feet)
	}
}
