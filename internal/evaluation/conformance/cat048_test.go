package conformance_test

import (
	"slices"

	"github.com/radarchive/radarchive/test/testrecords"
)

// The blocks in hex begin with the FSPEC, and come from sensor 1/1 at noon.
var (
	missed, primary, secondary = fields{"020/TYP": 0}, fields{"020/TYP": 1}, fields{"020/TYP": 2}
	rollCall                   = fields{"020/TYP": 5, "220": "4A08EB"}
	tracked, trackEnd          = fields{"161/TRN": 7, "170/CNF": 0}, fields{"161/TRN": 7, "170/TRE": 1}
	tower, standby             = fields{"120/LAT": 41.3, "120/LON": 2.1}, fields{"120/LAT": 41.305, "120/LON": 2.1}
)

func polar(nm, degrees float64) fields { return fields{"040/RHO": nm, "040/THETA": degrees} }

// scans is a target in the north, each time with another a tenth of a turn behind it.
var scans = slices.Repeat(steps{func(s *testrecords.Scene, category uint8, second float64) {
	sends(secondary, polar(20, 324))(s, category, second-scanS/10.0)
	sends(secondary, tracked, polar(20, 0))(s, category, second)
}}, 20)

var recordCases = []ruleCase{
	{rule: 1, pass: steps{octets("80 0101"), octets("80 0101 80 0101")}, fail: steps{octets("C0 0101 5460"), octets("80 0101 80"), octets("81 01 01 01 80 0101")}},
	{
		rule: 2,
		pass: steps{octets("88 0101 EFFF"), octets("81 10 0101 0FFF"), octets("81 01 01 04 0101 02 FF")},
		// In 070, 161, the extent of 170, 230 and CAL of 120.
		fail: steps{octets("88 0101 1000"), octets("81 10 0101 8000"), octets("81 02 0101 01 02"), octets("81 01 02 0101 0100"), octets("81 01 04 0101 80 0400")},
	},
	{rule: 2, past: steps{octets("88 0101 0123")}, pass: steps{octets("88 0101 0FFF")}, fail: steps{octets("88 0101 1123")}},
	{rule: 3, past: steps{announces(tower)}, pass: steps{announces(tower), announces(standby)}, skip: steps{announces(nil)}},
	{rule: 3, past: steps{announces(tower), announces(standby)}, pass: steps{announces(standby), after(3600, announces(tower))}, fail: steps{announces(tower)}},
	{rule: 4, pass: steps{sends()}, fail: steps{octets("40 546000")}},
	{rule: 5, pass: steps{sends(missed)}, fail: steps{sends()}},
	{rule: 6, past: steps{announces(fields{"050/COM/TSV": 0})}, pass: steps{sends()}, fail: steps{octets("80 0101")}},
	{rule: 6, past: steps{announces(fields{"050/COM/TSV": 1})}, skip: steps{octets("80 0101")}},
	{rule: 7, pass: steps{sends(fields{"140": 86400})}, fail: steps{sends(fields{"140": 86400.01})}},
	{rule: 8, pass: steps{sends(fields{"140": 43199})}, fail: steps{sends(fields{"140": 43200 + 18}), sends(fields{"140": 43200 - 3600})}},
	{rule: 8, past: scans, pass: steps{after(1, sends(secondary, polar(50, 90)))}, fail: steps{after(1, sends(secondary, polar(50, 180)))}},
}

var plotCases = []ruleCase{
	{rule: 9, pass: steps{sends(primary, polar(1, 1))}, fail: steps{sends(primary)}, skip: steps{sends(missed)}},
	{rule: 10, pass: steps{sends(missed, trackEnd)}, fail: steps{sends(missed, trackEnd, polar(1, 1))}, skip: steps{sends(missed, tracked, polar(1, 1))}},
	{rule: 11, pass: steps{sends(fields{"020/ERR": 1, "RE/ERR": 300})}, fail: steps{sends(fields{"020/ERR": 1}), sends(fields{"RE/ERR": 300})}, skip: steps{sends(primary)}},
	{
		rule: 12, edition: "1.25", pass: steps{sends(polar(255, 0), fields{"RE/ERR": 256.01})},
		fail: steps{sends(polar(255, 0), fields{"RE/ERR": 256}), sends(fields{"RE/ERR": 300})},
	},
	{rule: 12, pass: steps{sends(polar(255, 0), fields{"RE/ERR": 256})}, fail: steps{sends(polar(255, 0), fields{"RE/ERR": 255.9})}},
	{rule: 13, pass: steps{sends(polar(65535.0/256, 0), fields{"RE/ERR": 300})}, fail: steps{sends(polar(44, 0), fields{"RE/ERR": 300})}},
	{
		rule: 14, pass: steps{sends(fields{"RE/M4E/FOEFRI": 2, "020/FOEFRI": 0}), sends(fields{"RE/M4E/FOEFRI": 0, "020/FOEFRI": 3})},
		fail: steps{sends(fields{"RE/M4E/FOEFRI": 3, "020/FOEFRI": 1})},
	},
	{
		rule: 15, pass: steps{sends(fields{"RE/MD5/XP/X2": 1, "020/XPP": 1})},
		fail: steps{sends(fields{"RE/MD5/XP/X2": 1}), sends(fields{"RE/M5N/XP/X5": 1})}, skip: steps{sends(fields{"RE/M5N/XP/X5": 0})},
	},
	{rule: 17, pass: steps{sends(fields{"030": 1})}, fail: steps{sends(fields{"030": 0}), octets("81 01 40 0101 03 00")}},
	{rule: 18, edition: "1.25", pass: steps{sends(fields{"030": 26}), sends(fields{"030": 64})}, fail: steps{sends(fields{"030": 27})}},
	{rule: 18, pass: steps{sends(fields{"030": 37})}, fail: steps{sends(fields{"030": 63})}},
	{
		rule: 31, pass: steps{sends(fields{"120/CAL/CAL": 5}), sends(fields{"120/RDS/DOP": 5})},
		fail: steps{sends(fields{"120/CAL/CAL": 5, "120/RDS/DOP": 5}), octets("81 01 04 0101 00")},
	},
	{
		rule: 32, pass: steps{sends(fields{"020/TYP": 3, "130/RPD": 0, "130/APD": 0})},
		fail: steps{sends(fields{"020/TYP": 7, "130/APD": 0}), sends(fields{"020/TYP": 6, "130/RPD": 0}), sends(fields{"020/TYP": 3})},
		skip: steps{sends(rollCall)},
	},
}

var (
	heard, smoothed = fields{"070/MODE3A": "4004"}, fields{"070/MODE3A": "4004", "070/L": 1}
	// Mode 1 code 52 is 101 10 in five pulses.
	shortMode1 = fields{"055/MODE1": 0b10110}
)

var codeCases = []ruleCase{
	{
		rule: 19, pass: steps{sends(secondary, smoothed)},
		fail: steps{sends(secondary, smoothed, fields{"070/G": 1}), sends(fields{"050/L": 1, "050/G": 1}), sends(rollCall, fields{"055/L": 1, "055/G": 1})},
		skip: steps{sends(rollCall, smoothed, fields{"070/G": 1}), sends(secondary, fields{"070/G": 1})},
	},
	{
		rule: 20, past: steps{sends(secondary, tracked, heard)}, pass: steps{sends(secondary, tracked, heard), sends(missed, tracked, smoothed)},
		fail: steps{sends(secondary, tracked), sends(primary, tracked, heard)},
		skip: steps{sends(missed, trackEnd), sends(primary, fields{"161/TRN": 8}), after(120, sends(primary, tracked))},
	},
	{rule: 20, past: steps{sends(secondary, tracked, heard), sends(missed, trackEnd)}, skip: steps{sends(primary, tracked)}},
	{rule: 21, past: steps{sends(secondary, tracked, shortMode1)}, pass: steps{sends(missed, tracked, fields{"055/L": 1})}, fail: steps{sends(secondary, tracked)}},
	{rule: 21, past: steps{sends(secondary, tracked, fields{"050/MODE2": "1234"})}, fail: steps{sends(secondary, tracked)}},
	{rule: 22, past: steps{sends(rollCall, heard)}, pass: steps{sends(rollCall, heard)}, fail: steps{sends(rollCall)}, skip: steps{sends(rollCall, fields{"220": "000001"})}},
	{
		rule: 23, pass: steps{sends(shortMode1, fields{"RE/MD5/EM1/EM1": "5677", "RE/MD5/EM1/V": 1}), sends(shortMode1, fields{"055/V": 1, "RE/M5N/EM1/EM1": "5200"})},
		fail: steps{
			sends(shortMode1, fields{"RE/MD5/EM1/EM1": "5100", "RE/MD5/EM1/V": 1}), sends(shortMode1, fields{"RE/M5N/EM1/EM1": "5200"}),
			sends(shortMode1, fields{"RE/M5N/EM1/EM1": "5200", "RE/M5N/EM1/V": 1, "055/G": 1}),
		},
	},
	{rule: 24, pass: steps{sends(fields{"080/QD1": 1, "065/QA4": 1})}, fail: steps{sends(fields{"080/QD1": 0}), sends(fields{"060/QD1": 0}), sends(fields{"065/QB1": 0})}},
}

// C2 alone is -1,000 ft. No altitude has all three C pulses.
var soundGray, wrongGray = fields{"100/MODEC": 0b0010_0000_0000}, fields{"100/MODEC": 0b1010_1000_0000}

func atLevel(fl float64, more ...fields) step {
	return sends(append(more, secondary, tracked, fields{"090/FL": fl})...)
}

var levelCases = []ruleCase{
	{
		rule: 25, pass: steps{atLevel(-10, soundGray)}, fail: steps{sends(secondary, soundGray)},
		skip: steps{sends(secondary, wrongGray), sends(secondary, soundGray, fields{"100/QA1": 1})},
	},
	{rule: 26, pass: steps{atLevel(-10), atLevel(1267)}, fail: steps{atLevel(-13), atLevel(1268)}},
	{rule: 27, pass: steps{sends(secondary, wrongGray, fields{"030": 18})}, fail: steps{sends(secondary, wrongGray)}, skip: steps{sends(secondary, soundGray)}},
	{
		rule: 28, past: steps{atLevel(100)}, pass: steps{atLevel(200, fields{"030": 12})}, fail: steps{atLevel(200), atLevel(50)},
		skip: steps{atLevel(105), atLevel(200, fields{"090/V": 1})},
	},
	{rule: 28, past: steps{atLevel(100), atLevel(200)}, skip: steps{atLevel(100), atLevel(200)}},
	{rule: 29, pass: steps{sends(secondary, soundGray, fields{"100/V": 1}), sends(secondary, wrongGray)}, fail: steps{sends(secondary, soundGray)}},
	{
		rule: 30, pass: steps{sends(rollCall, wrongGray)}, fail: steps{sends(rollCall, wrongGray, fields{"100/QC1": 1})},
		skip: steps{sends(secondary, wrongGray, fields{"100/QC1": 1})},
	},
}

// At FL 486, 8 NM up, a slant range of 10 NM is 6 NM over the ground.
func overhead(plane int, x float64) step {
	return atLevel(486, polar(10, 90), fields{"170/TCC": plane, "042/X": x})
}

var trackCases = []ruleCase{
	{rule: 33, pass: steps{sends(tracked)}, fail: steps{sends(fields{"161/TRN": 7}), sends(fields{"170/CNF": 0})}, skip: steps{sends(primary)}},
	{rule: 34, pass: steps{sends(tracked, fields{"200/GSP": 0.1})}, fail: steps{sends(tracked)}, skip: steps{sends(missed, trackEnd)}},
	{rule: 35, pass: steps{sends(fields{"200/GSP": 2})}, fail: steps{sends(fields{"200/GSP": 2.001})}},
	{
		rule: 36, past: steps{sends(rollCall, tracked), sends(missed, trackEnd)},
		pass: steps{sends(rollCall, tracked), after(-scanS, sends(missed, trackEnd))},
		fail: steps{sends(missed, tracked), sends(missed, trackEnd), sends(fields{"170/RAD": 3})},
	},
	{rule: 37, pass: steps{overhead(0, 10), overhead(1, 6)}, fail: steps{overhead(0, 6), overhead(1, 10), overhead(0, -10)}},
}

var (
	named, capable = fields{"240": "ROT415"}, fields{"230/COM": 1}
	// Bit 16 is set, and bits 37 to 40 are 1101.
	register10 = register(1, "100100000D0000")
	// A corrective climb.
	climb = "30C20000000000"
)

func register(bds1 int, content string) fields {
	return fields{"250/BDS1": bds1, "250/BDS2": 0, "250/MBDATA": content}
}

var modeSCases = []ruleCase{
	{
		rule: 16, pass: steps{sends(rollCall, fields{"020/SPI": 1, "230/STAT": 5}), sends(rollCall, fields{"230/STAT": 2})},
		fail: steps{sends(rollCall, fields{"020/SPI": 1, "230/STAT": 0}), sends(rollCall, fields{"230/STAT": 4})},
		skip: steps{sends(rollCall, fields{"020/SPI": 1, "230/STAT": 7})},
	},
	{rule: 38, pass: steps{sends(rollCall)}, fail: steps{sends(fields{"020/TYP": 4})}, skip: steps{sends(secondary)}},
	{rule: 38, edition: "1.29", past: steps{sends(rollCall, tracked)}, fail: steps{sends(missed, trackEnd)}},
	{rule: 38, edition: "1.30", past: steps{sends(rollCall, tracked)}, skip: steps{sends(missed, trackEnd)}},
	{rule: 39, pass: steps{sends(rollCall, capable)}, fail: steps{sends(rollCall)}, skip: steps{sends(rollCall, trackEnd)}},
	{rule: 39, edition: "1.25", fail: steps{sends(rollCall, trackEnd)}},
	{
		rule: 40, pass: steps{sends(fields{"230/COM": 4, "230/STAT": 7}), sends(register10, fields{"230/B1A": 1, "230/B1B": 13})},
		fail: steps{
			sends(fields{"230/COM": 5}), sends(fields{"230/STAT": 6}), sends(register10, fields{"230/B1A": 0, "230/B1B": 13}), sends(register10, fields{"230/B1A": 1, "230/B1B": 5}),
		},
	},
	{rule: 41, past: steps{sends(rollCall)}, skip: steps{sends(rollCall)}},
	{rule: 41, past: steps{sends(rollCall, named)}, pass: steps{sends(rollCall, fields{"240": ""})}, fail: steps{sends(rollCall)}, skip: steps{after(120, sends(rollCall))}},
	{rule: 41, edition: "1.25", past: steps{sends(rollCall, tracked, named)}, fail: steps{sends(missed, trackEnd)}},
	{rule: 42, pass: steps{sends(fields{"240": "AZ 09"})}, fail: steps{sends(fields{"240": "A["}), sends(fields{"240": "ROT415@@"})}, skip: steps{sends(fields{"240": "@@@@@@@@"})}},
	{rule: 43, pass: steps{sends(register10)}, fail: steps{octets("81 20 0101 00")}},
	{rule: 44, pass: steps{sends(register10), sends(register(0, "20000000000000")), sends(register10, fields{"260": climb})}, fail: steps{sends(register(2, "20")), sends(register(3, climb))}},
	{rule: 45, pass: steps{sends(register(0, climb), fields{"260": climb})}, fail: steps{sends(register(0, climb))}, skip: steps{sends(register(0, "30000000000000")), sends(register(4, climb))}},
	{rule: 71, fail: steps{sends(fields{"RE/MD5/POS/LAT": 91})}},
	{
		rule: 73, pass: steps{sends(register10), sends(fields{"260": climb})}, fail: steps{sends(register(1, "20000000000001")), sends(fields{"260": "C2000000000000"})},
		skip: steps{sends(register(1, "00")), sends(register(4, climb))},
	},
}
