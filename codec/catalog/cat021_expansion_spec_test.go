package catalog_test

import "testing"

// The octets of STA with nothing set, for the vectors of the extensions after them.
const (
	specSTA0 = `"ES":0,"UAT":0,"RCE":{"EP":0,"VAL":0},"RRL":{"EP":0,"VAL":0},`
	specSTA1 = specSTA0 + `"PS3":{"EP":0,"VAL":0},"TPW":{"EP":0,"VAL":0},`
	specSTA2 = specSTA1 + `"TSI":{"EP":0,"VAL":0},"MUO":{"EP":0,"VAL":0},"RWC":{"EP":0,"VAL":0},`
	specSTA3 = specSTA2 + `"DAA":{"EP":0,"VAL":0},"DF17CA":{"EP":0,"VAL":0},`
	specSTA4 = specSTA3 + `"SVH":{"EP":0,"VAL":0},"CATC":{"EP":0,"VAL":0},`
)

// Vectors from EUROCONTROL's CAT021 expansion field, edition 1.5. Each starts at the items indicator.
var specCAT021Expansion = []specVector{
	{"no items", "00", `{}`},
	{"every item", "FF 0854 0480 80 21 0010 80 8000 08 07", `{"BPS":{"BPS":213.2},"SH":{"HDR":0,"STAT":1,"SH":90},
		"NAV":{"AP":1,"VN":0,"AH":0,"AM":0,"MFM":{"EP":0,"VAL":0}},"GAO":33,
		"SGV":{"STP":0,"HTS":0,"HTT":0,"HRD":0,"GSS":1},
		"STA":{"ES":1,"UAT":0,"RCE":{"EP":0,"VAL":0},"RRL":{"EP":0,"VAL":0}},"TNH":180,"MES":{"FOM":{"FOM":7}}}`},

	{"BPS 800 hPa or less", "80 0000", `{"BPS":{"BPS":0}}`},
	{"BPS greatest", "80 0FFF", `{"BPS":{"BPS":409.5}}`},
	{"BPS spare bits set", "80 F001", `{"BPS":{"BPS":0.1}}`},

	{"SH magnetic", "40 0801", `{"SH":{"HDR":1,"STAT":0,"SH":0.703125}}`},
	{"SH last step of the circle", "40 05FF", `{"SH":{"HDR":0,"STAT":1,"SH":359.296875}}`},
	// The text gives the ten bits no sign, so they run to two circles.
	{"SH all ones", "40 03FF", `{"SH":{"HDR":0,"STAT":0,"SH":719.296875}}`},
	{"SH spare bits set", "40 F100", `{"SH":{"HDR":0,"STAT":0,"SH":180}}`},

	{"NAV every other", "20 A8", `{"NAV":{"AP":1,"VN":0,"AH":1,"AM":0,"MFM":{"EP":1,"VAL":0}}}`},
	{"NAV pairs", "20 64", `{"NAV":{"AP":0,"VN":1,"AH":1,"AM":0,"MFM":{"EP":0,"VAL":1}}}`},
	{"NAV spare bits set", "20 1F", `{"NAV":{"AP":0,"VN":0,"AH":0,"AM":1,"MFM":{"EP":1,"VAL":1}}}`},

	// The octet is a copy of the aircraft's own code, and is kept whole.
	{"GAO left", "10 23", `{"GAO":35}`},
	{"GAO right, greatest", "10 FF", `{"GAO":255}`},

	{"SGV stopped", "08 C000", `{"SGV":{"STP":1,"HTS":1,"HTT":0,"HRD":0,"GSS":0}}`},
	{"SGV one step", "08 A002", `{"SGV":{"STP":1,"HTS":0,"HTT":1,"HRD":0,"GSS":0.125}}`},
	{"SGV greatest", "08 1FFF FE", `{"SGV":{"STP":0,"HTS":0,"HTT":0,"HRD":1,"GSS":255.875,"HGT":357.1875}}`},
	{"SGV taxiing east", "08 60F1 40", `{"SGV":{"STP":0,"HTS":1,"HTT":1,"HRD":0,"GSS":15,"HGT":90}}`},
	{"SGV undefined second extension", "0A 0001 03 FE 4000",
		`{"SGV":{"STP":0,"HTS":0,"HTT":0,"HRD":0,"GSS":0,"HGT":2.8125},"TNH":90}`},

	{"STA beacon", "04 AA", `{"STA":{"ES":1,"UAT":0,"RCE":{"EP":1,"VAL":1},"RRL":{"EP":0,"VAL":1}}}`},
	{"STA limiting replies", "04 66", `{"STA":{"ES":0,"UAT":1,"RCE":{"EP":1,"VAL":0},"RRL":{"EP":1,"VAL":1}}}`},
	{"STA other equipment", "04 1C", `{"STA":{"ES":0,"UAT":0,"RCE":{"EP":0,"VAL":3},"RRL":{"EP":1,"VAL":0}}}`},
	{"STA 1 lost link", "04 01 A6", `{"STA":{` + specSTA0 + `"PS3":{"EP":1,"VAL":2},"TPW":{"EP":0,"VAL":3}}}`},
	{"STA 1 distress", "04 01 7A", `{"STA":{` + specSTA0 + `"PS3":{"EP":0,"VAL":7},"TPW":{"EP":1,"VAL":1}}}`},
	{"STA 2 left", "04 0101 AA",
		`{"STA":{` + specSTA1 + `"TSI":{"EP":1,"VAL":1},"MUO":{"EP":0,"VAL":1},"RWC":{"EP":0,"VAL":1}}}`},
	{"STA 2 standby", "04 0101 66",
		`{"STA":{` + specSTA1 + `"TSI":{"EP":0,"VAL":3},"MUO":{"EP":0,"VAL":0},"RWC":{"EP":1,"VAL":1}}}`},
	{"STA 2 unmanned", "04 0101 1E",
		`{"STA":{` + specSTA1 + `"TSI":{"EP":0,"VAL":0},"MUO":{"EP":1,"VAL":1},"RWC":{"EP":1,"VAL":1}}}`},
	{"STA 3 avoids", "04 010101 AE", `{"STA":{` + specSTA2 + `"DAA":{"EP":1,"VAL":1},"DF17CA":{"EP":0,"VAL":7}}}`},
	{"STA 3 capability", "04 010101 78", `{"STA":{` + specSTA2 + `"DAA":{"EP":0,"VAL":3},"DF17CA":{"EP":1,"VAL":4}}}`},
	{"STA 4 blended", "04 01010101 CA", `{"STA":{` + specSTA3 + `"SVH":{"EP":1,"VAL":2},"CATC":{"EP":0,"VAL":5}}}`},
	{"STA 4 junior", "04 01010101 76", `{"STA":{` + specSTA3 + `"SVH":{"EP":0,"VAL":3},"CATC":{"EP":1,"VAL":3}}}`},
	{"STA 5 greatest", "04 0101010101 FC", `{"STA":{` + specSTA4 + `"TAO":{"EP":1,"VAL":31}}}`},
	{"STA 5 spare bit set", "04 0101010101 06", `{"STA":{` + specSTA4 + `"TAO":{"EP":0,"VAL":1}}}`},
	{"STA undefined sixth extension", "06 0101010101 C1 FE 4000",
		`{"STA":{` + specSTA4 + `"TAO":{"EP":1,"VAL":16}},"TNH":90}`},

	{"TNH one step", "02 0001", `{"TNH":0.0054931640625}`},
	{"TNH greatest", "02 FFFF", `{"TNH":359.9945068359375}`},

	{"SUM first four", "01 80 F0", `{"MES":{"SUM":{"M5":1,"ID":1,"DA":1,"M1":1,"M2":0,"M3":0,"MC":0,"PO":0}}}`},
	{"SUM pairs", "01 80 CC", `{"MES":{"SUM":{"M5":1,"ID":1,"DA":0,"M1":0,"M2":1,"M3":1,"MC":0,"PO":0}}}`},
	{"SUM every other", "01 80 AA", `{"MES":{"SUM":{"M5":1,"ID":0,"DA":1,"M1":0,"M2":1,"M3":0,"MC":1,"PO":0}}}`},
	{"SUM position", "01 80 01", `{"MES":{"SUM":{"M5":0,"ID":0,"DA":0,"M1":0,"M2":0,"M3":0,"MC":0,"PO":1}}}`},
	{"PNO greatest", "01 40 3FFF 07FF", `{"MES":{"PNO":{"PIN":16383,"NO":2047}}}`},
	{"PNO spare bits set", "01 40 C001 F802", `{"MES":{"PNO":{"PIN":1,"NO":2}}}`},
	{"EM1 not validated", "01 20 829C", `{"MES":{"EM1":{"V":1,"L":0,"EM1":"1234"}}}`},
	{"EM1 smoothed", "01 20 2FFF", `{"MES":{"EM1":{"V":0,"L":1,"EM1":"7777"}}}`},
	{"EM1 spare bits set", "01 20 5001", `{"MES":{"EM1":{"V":0,"L":0,"EM1":"0001"}}}`},
	{"XP every other", "01 10 2A", `{"MES":{"XP":{"XP":1,"X5":0,"XC":1,"X3":0,"X2":1,"X1":0}}}`},
	{"XP pairs", "01 10 19", `{"MES":{"XP":{"XP":0,"X5":1,"XC":1,"X3":0,"X2":0,"X1":1}}}`},
	{"XP spare bits set", "01 10 C7", `{"MES":{"XP":{"XP":0,"X5":0,"XC":0,"X3":1,"X2":1,"X1":1}}}`},
	{"FOM greatest", "01 08 1F", `{"MES":{"FOM":{"FOM":31}}}`},
	{"FOM spare bits set", "01 08 E1", `{"MES":{"FOM":{"FOM":1}}}`},
	{"M2 not validated", "01 04 8FAC", `{"MES":{"M2":{"V":1,"L":0,"MODE2":"7654"}}}`},
	{"M2 smoothed", "01 04 2FFF", `{"MES":{"M2":{"V":0,"L":1,"MODE2":"7777"}}}`},
	{"M2 spare bits set", "01 04 5008", `{"MES":{"M2":{"V":0,"L":0,"MODE2":"0010"}}}`},
	{"MES spare presence bit set", "01 0A 05", `{"MES":{"FOM":{"FOM":5}}}`},
	{"MES whole", "01 FC 81 04D2 0031 0040 10 09 0200", `{"MES":{
		"SUM":{"M5":1,"ID":0,"DA":0,"M1":0,"M2":0,"M3":0,"MC":0,"PO":1},"PNO":{"PIN":1234,"NO":49},
		"EM1":{"V":0,"L":0,"EM1":"0100"},"XP":{"XP":0,"X5":1,"XC":0,"X3":0,"X2":0,"X1":0},"FOM":{"FOM":9},
		"M2":{"V":0,"L":0,"MODE2":"1000"}}}`},
}

func TestCAT021ExpansionFollowsItsSpecification(t *testing.T) {
	const expansionFRN = 48
	// The first and the last edition that have this expansion field.
	for _, edition := range []string{"2.1", "2.7"} {
		t.Run(edition, func(t *testing.T) {
			c := specEdition(t, 21, edition)
			for _, v := range specCAT021Expansion {
				c.check(t, specVector{v.name, specFSPEC(expansionFRN) + specExpansion(v.hex), `{"RE":` + v.want + `}`})
			}
			c.requireVectors(t, c.edition.Field("RE"))
		})
	}
}
