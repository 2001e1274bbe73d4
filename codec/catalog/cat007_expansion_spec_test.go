package catalog_test

import "testing"

// Vectors from EUROCONTROL's CAT007 expansion field, edition 1.7. Each starts at the items indicator.
var specCAT007Expansion = []specVector{
	{"no items", "00", `{}`},
	{"spare indicator bits set", "0F 010000", `{"ERR":256}`},
	{"every item", "F8 0190 0028 04 40 06 80 07 012C00", `{"TA":{"TAMAX":10000,"TAMIN":1000},
		"M5N":{"TOS":0.5},"M4E":{"FOEFRI":3},"RPC":{"SCO":7},"ERR":300}`},

	{"TA extremes", "80 1FFF 2000", `{"TA":{"TAMAX":204775,"TAMIN":-204800}}`},
	{"TA below sea level", "80 3FFF 3FD8", `{"TA":{"TAMAX":-25,"TAMIN":-1000}}`},
	{"TA spare bits set", "80 C002 C001", `{"TA":{"TAMAX":50,"TAMIN":25}}`},

	{"SUM first four", "40 80 F0", `{"M5N":{"SUM":{"M5":1,"ID":1,"DA":1,"M1":1,"M2":0,"M3":0,"MC":0}}}`},
	{"SUM pairs", "40 80 CC", `{"M5N":{"SUM":{"M5":1,"ID":1,"DA":0,"M1":0,"M2":1,"M3":1,"MC":0}}}`},
	{"SUM spare bit set", "40 80 AB", `{"M5N":{"SUM":{"M5":1,"ID":0,"DA":1,"M1":0,"M2":1,"M3":0,"MC":1}}}`},
	{"PMN greatest", "40 40 3FFF 07FF", `{"M5N":{"PMN":{"PIN":16383,"NOV":0,"NO":2047}}}`},
	{"PMN nation not valid", "40 40 04D2 0800", `{"M5N":{"PMN":{"PIN":1234,"NOV":1,"NO":0}}}`},
	{"PMN spare bits set", "40 40 C001 F002", `{"M5N":{"PMN":{"PIN":1,"NOV":0,"NO":2}}}`},
	{"POS north and west", "40 20 400000 800000", `{"M5N":{"POS":{"LAT":90,"LON":-180}}}`},
	{"POS south and east", "40 20 C00000 7FFFFF", `{"M5N":{"POS":{"LAT":-90,"LON":179.999978542327880859375}}}`},
	{"POS one step", "40 20 000001 FFFFFF",
		`{"M5N":{"POS":{"LAT":0.000021457672119140625,"LON":-0.000021457672119140625}}}`},
	{"GA greatest", "40 10 5FFF", `{"M5N":{"GA":{"RES":1,"GA":204775}}}`},
	{"GA least allowed", "40 10 7FD8", `{"M5N":{"GA":{"RES":1,"GA":-1000}}}`},
	{"GA keeps its scale at 100 ft", "40 10 0190", `{"M5N":{"GA":{"RES":0,"GA":10000}}}`},
	{"GA spare bit set", "40 10 8004", `{"M5N":{"GA":{"RES":0,"GA":100}}}`},
	{"EM1 validated", "40 08 829C", `{"M5N":{"EM1":{"V":1,"G":0,"L":0,"EM1":"1234"}}}`},
	{"EM1 garbled", "40 08 4FFF", `{"M5N":{"EM1":{"V":0,"G":1,"L":0,"EM1":"7777"}}}`},
	{"EM1 stale, spare bit set", "40 08 3001", `{"M5N":{"EM1":{"V":0,"G":0,"L":1,"EM1":"0001"}}}`},
	{"TOS greatest", "40 04 7F", `{"M5N":{"TOS":0.9921875}}`},
	{"TOS least", "40 04 80", `{"M5N":{"TOS":-1}}`},
	{"TOS one step back", "40 04 FF", `{"M5N":{"TOS":-0.0078125}}`},
	{"XP every other", "40 02 2A", `{"M5N":{"XP":{"XP":1,"X5":0,"XC":1,"X3":0,"X2":1,"X1":0}}}`},
	{"XP pairs", "40 02 19", `{"M5N":{"XP":{"XP":0,"X5":1,"XC":1,"X3":0,"X2":0,"X1":1}}}`},
	{"XP spare bits set", "40 02 C7", `{"M5N":{"XP":{"XP":0,"X5":0,"XC":0,"X3":1,"X2":1,"X1":1}}}`},
	{"FOM greatest", "40 0180 1F", `{"M5N":{"FOM":{"FOM":31}}}`},
	{"FOM spare bits set", "40 0180 E1", `{"M5N":{"FOM":{"FOM":1}}}`},
	{"M5N spare presence bits set", "48 01FE 05 010000", `{"M5N":{"FOM":{"FOM":5}},"ERR":256}`},
	{"M5N whole", "40 FF80 80 0001 0002 200000 E00000 4028 8008 C0 10 09", `{"M5N":{
		"SUM":{"M5":1,"ID":0,"DA":0,"M1":0,"M2":0,"M3":0,"MC":0},"PMN":{"PIN":1,"NOV":0,"NO":2},
		"POS":{"LAT":45,"LON":-45},"GA":{"RES":1,"GA":1000},"EM1":{"V":1,"G":0,"L":0,"EM1":"0010"},"TOS":-0.5,
		"XP":{"XP":0,"X5":1,"XC":0,"X3":0,"X2":0,"X1":0},"FOM":{"FOM":9}}}`},

	{"M4E possibly a friend", "20 02", `{"M4E":{"FOEFRI":1}}`},
	{"M4E spare bits set", "20 FC", `{"M4E":{"FOEFRI":2}}`},
	{"M4E undefined extent", "28 07 FE 010000", `{"M4E":{"FOEFRI":3},"ERR":256}`},

	{"SCO greatest", "10 80 FF", `{"RPC":{"SCO":255}}`},
	{"SCR one step", "10 40 0001", `{"RPC":{"SCR":0.1}}`},
	{"SCR all ones", "10 40 FFFF", `{"RPC":{"SCR":6553.5}}`},
	{"RW greatest", "10 20 FFFF", `{"RPC":{"RW":255.99609375}}`},
	{"AR greatest", "10 10 FFFF", `{"RPC":{"AR":255.99609375}}`},
	{"RPC whole", "10 F0 0C 007B 0001 5080", `{"RPC":{"SCO":12,"SCR":12.3,"RW":0.00390625,"AR":80.5}}`},
	{"RPC spare presence bits set", "18 8E 03 010000", `{"RPC":{"SCO":3},"ERR":256}`},

	{"ERR least allowed", "08 010000", `{"ERR":256}`},
	{"ERR greatest", "08 FFFFFF", `{"ERR":65535.99609375}`},
}

func TestCAT007ExpansionFollowsItsSpecification(t *testing.T) {
	// Item 410 picks the UAP, and the two have the expansion field in different places.
	for _, uap := range []struct{ name, start, kind string }{
		{"report", "21 01 01 01 02 04", "4"},
		{"request", "21 01 02 05", "5"},
	} {
		t.Run(uap.name, func(t *testing.T) {
			c := specEdition(t, 7, "1.12")
			for _, v := range specCAT007Expansion {
				c.check(t, specVector{v.name, uap.start + specExpansion(v.hex), `{"410":` + uap.kind + `,"RE":` + v.want + `}`})
			}
			c.requireVectors(t, c.edition.Field("RE"))
		})
	}
}
