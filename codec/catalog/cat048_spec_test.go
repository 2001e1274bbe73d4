package catalog_test

import "testing"

// Vectors from EUROCONTROL's CAT048, edition 1.25. Between them, the vectors of
// an item give each flag a pattern of its own, so that no two can be swapped.
var specCAT048Items = []struct {
	frn     int
	item    string
	vectors []specVector
}{
	{1, "010", []specVector{
		{"typical", "19 C9", `{"SAC":25,"SIC":201}`},
		{"extremes", "FF 00", `{"SAC":255,"SIC":0}`},
	}},
	{2, "140", []specVector{
		{"one step", "000001", `0.0078125`},
		{"24 hours", "A8C000", `86400`},
		{"all ones", "FFFFFF", `131071.9921875`},
	}},
	{3, "020", []specVector{
		{"roll-call", "A0", `{"TYP":5,"SIM":0,"RDP":0,"SPI":0,"RAB":0}`},
		{"simulated on the second chain", "58", `{"TYP":2,"SIM":1,"RDP":1,"SPI":0,"RAB":0}`},
		{"simulated ident", "34", `{"TYP":1,"SIM":1,"RDP":0,"SPI":1,"RAB":0}`},
		{"test transponder", "E2", `{"TYP":7,"SIM":0,"RDP":0,"SPI":0,"RAB":1}`},
		{"extent, no Mode 4", "01 F0", `{"TYP":0,"SIM":0,"RDP":0,"SPI":0,"RAB":0,
			"TST":1,"ERR":1,"XPP":1,"ME":1,"MI":0,"FOEFRI":0}`},
		{"extent, unknown", "01 CC", `{"TYP":0,"SIM":0,"RDP":0,"SPI":0,"RAB":0,
			"TST":1,"ERR":1,"XPP":0,"ME":0,"MI":1,"FOEFRI":2}`},
		{"extent, friend", "01 AA", `{"TYP":0,"SIM":0,"RDP":0,"SPI":0,"RAB":0,
			"TST":1,"ERR":0,"XPP":1,"ME":0,"MI":1,"FOEFRI":1}`},
		{"undefined second extent", "01 07 80", `{"TYP":0,"SIM":0,"RDP":0,"SPI":0,"RAB":0,
			"TST":0,"ERR":0,"XPP":0,"ME":0,"MI":0,"FOEFRI":3}`},
	}},
	{4, "040", []specVector{
		{"one step", "0001 0001", `{"RHO":0.00390625,"THETA":0.0054931640625}`},
		{"due east", "8000 4000", `{"RHO":128,"THETA":90}`},
		{"greatest", "FFFF FFFF", `{"RHO":255.99609375,"THETA":359.9945068359375}`},
	}},
	{5, "070", []specVector{
		{"emergency", "0FC0", `{"V":0,"G":0,"L":0,"MODE3A":"7700"}`},
		{"not validated", "829C", `{"V":1,"G":0,"L":0,"MODE3A":"1234"}`},
		{"garbled, leading zeros", "4001", `{"V":0,"G":1,"L":0,"MODE3A":"0001"}`},
		{"stale, spare bit set", "3FFF", `{"V":0,"G":0,"L":1,"MODE3A":"7777"}`},
	}},
	// Note 3 gives the level the range of ICAO Annex 10, which starts below zero.
	{6, "090", []specVector{
		{"cruise", "05C8", `{"V":0,"G":0,"FL":370}`},
		{"below sea level", "BFD8", `{"V":1,"G":0,"FL":-10}`},
		{"greatest", "5FFF", `{"V":0,"G":1,"FL":2047.75}`},
		{"least", "2000", `{"V":0,"G":0,"FL":-2048}`},
	}},
	{7, "130", []specVector{
		{"greatest", "FE FF FF 7F FF 7F 7F 7F", `{"SRL":11.2060546875,"SRR":255,"SAM":127,
			"PRL":11.2060546875,"PAM":127,"RPD":0.49609375,"APD":2.79052734375}`},
		{"negative", "FE 01 02 80 04 FF 80 80", `{"SRL":0.0439453125,"SRR":2,"SAM":-128,
			"PRL":0.17578125,"PAM":-1,"RPD":-0.5,"APD":-2.8125}`},
		{"odd subfields", "A8 20 B5 0A", `{"SRL":1.40625,"SAM":-75,"PAM":10}`},
		{"even subfields", "54 0C 40 FF", `{"SRR":12,"PRL":2.8125,"RPD":-0.00390625}`},
		{"no subfields", "00", `{}`},
	}},
	{8, "220", []specVector{
		{"leading zeros", "00A1B2", `"00A1B2"`},
		{"all ones", "FFFFFF", `"FFFFFF"`},
	}},
	{9, "240", []specVector{
		{"flight", "2CC371 C32CE0", `"KLM1023 "`},
		{"ends of the alphabet", "05AC39 820820", `"AZ09    "`},
	}},
	{10, "250", []specVector{
		{"broadcast", "01 10000000000001 00", `[{"MBDATA":"10000000000001","BDS1":0,"BDS2":0}]`},
		{"two registers", "02 0123456789ABCD 40 FFFFFFFFFFFFFF 5F", `[
			{"MBDATA":"0123456789ABCD","BDS1":4,"BDS2":0},{"MBDATA":"FFFFFFFFFFFFFF","BDS1":5,"BDS2":15}]`},
	}},
	{11, "161", []specVector{
		{"greatest", "0FFF", `{"TRN":4095}`},
		{"spare bits set", "F123", `{"TRN":291}`},
	}},
	{12, "042", []specVector{
		{"south-east", "0080 FFFF", `{"X":1,"Y":-0.0078125}`},
		{"far south-east", "7FFF 8000", `{"X":255.9921875,"Y":-256}`},
		{"far north-west", "8000 7FFF", `{"X":-256,"Y":255.9921875}`},
	}},
	{13, "200", []specVector{
		{"one step", "0001 0001", `{"GSP":0.00006103515625,"HDG":0.0054931640625}`},
		{"450 kt westwards", "0800 C000", `{"GSP":0.125,"HDG":270}`},
		{"greatest", "8000 FFFF", `{"GSP":2,"HDG":359.9945068359375}`},
	}},
	{14, "170", []specVector{
		{"tentative", "A2", `{"CNF":1,"RAD":1,"DOU":0,"MAH":0,"CDM":1}`},
		{"doubtful", "54", `{"CNF":0,"RAD":2,"DOU":1,"MAH":0,"CDM":2}`},
		{"turning", "6E", `{"CNF":0,"RAD":3,"DOU":0,"MAH":1,"CDM":3}`},
		{"ghost ends", "01 C0", `{"CNF":0,"RAD":0,"DOU":0,"MAH":0,"CDM":0,"TRE":1,"GHO":1,"SUP":0,"TCC":0}`},
		{"supported track ends", "01 A0", `{"CNF":0,"RAD":0,"DOU":0,"MAH":0,"CDM":0,"TRE":1,"GHO":0,"SUP":1,"TCC":0}`},
		{"spare bits set", "01 1E", `{"CNF":0,"RAD":0,"DOU":0,"MAH":0,"CDM":0,"TRE":0,"GHO":0,"SUP":0,"TCC":1}`},
	}},
	{15, "210", []specVector{
		{"small", "01 02 03 04", `{"SIGX":0.0078125,"SIGY":0.015625,"SIGV":0.00018310546875,"SIGH":0.3515625}`},
		{"greatest", "FF FF FF FF", `{"SIGX":1.9921875,"SIGY":1.9921875,"SIGV":0.01556396484375,"SIGH":22.412109375}`},
	}},
	{16, "030", []specVector{
		{"one code", "02", `[1]`},
		{"three codes", "07 35 FE", `[3,26,127]`},
	}},
	{17, "080", specPulseVectors},
	{18, "100", []specVector{
		{"not validated", "8801 0AAA", `{"V":1,"G":0,"MODEC":2049,
			"QC1":1,"QA1":0,"QC2":1,"QA2":0,"QC4":1,"QA4":0,"QB1":1,"QD1":0,"QB2":1,"QD2":0,"QB4":1,"QD4":0}`},
		{"garbled", "4FFF 0666", `{"V":0,"G":1,"MODEC":4095,
			"QC1":0,"QA1":1,"QC2":1,"QA2":0,"QC4":0,"QA4":1,"QB1":1,"QD1":0,"QB2":0,"QD2":1,"QB4":1,"QD4":0}`},
		{"no flags", "0123 01E1", `{"V":0,"G":0,"MODEC":291,
			"QC1":0,"QA1":0,"QC2":0,"QA2":1,"QC4":1,"QA4":1,"QB1":1,"QD1":0,"QB2":0,"QD2":0,"QB4":0,"QD4":1}`},
		{"spare bits set", "3000 F01F", `{"V":0,"G":0,"MODEC":0,
			"QC1":0,"QA1":0,"QC2":0,"QA2":0,"QC4":0,"QA4":0,"QB1":0,"QD1":1,"QB2":1,"QD2":1,"QB4":1,"QD4":1}`},
	}},
	{19, "110", []specVector{
		{"greatest", "1FFF", `{"3DH":204775}`},
		{"least", "2000", `{"3DH":-204800}`},
		{"just below sea level", "3FFF", `{"3DH":-25}`},
		{"spare bits set", "C190", `{"3DH":10000}`},
	}},
	{20, "120", []specVector{
		{"greatest", "80 01FF", `{"CAL":{"D":0,"CAL":511}}`},
		{"least", "80 0200", `{"CAL":{"D":0,"CAL":-512}}`},
		{"doubtful", "80 83FF", `{"CAL":{"D":1,"CAL":-1}}`},
		{"spare bits set", "80 7C01", `{"CAL":{"D":0,"CAL":1}}`},
		{"raw", "40 02 0064 01F4 0AF0 7FFF FFFF FFFF", `{"RDS":[
			{"DOP":100,"AMB":500,"FRQ":2800},{"DOP":32767,"AMB":65535,"FRQ":65535}]}`},
	}},
	{21, "230", []specVector{
		{"airliner", "20F5", `{"COM":1,"STAT":0,"SI":0,"MSSC":1,"ARC":1,"AIC":1,"B1A":1,"B1B":5}`},
		{"level 5, II codes", "9EA0", `{"COM":4,"STAT":7,"SI":1,"MSSC":1,"ARC":0,"AIC":1,"B1A":0,"B1B":0}`},
		{"spare bit set", "4DCF", `{"COM":2,"STAT":3,"SI":0,"MSSC":1,"ARC":1,"AIC":0,"B1A":0,"B1B":15}`},
	}},
	{22, "260", []specVector{
		{"advisory", "30C20004F19E10", `"30C20004F19E10"`},
		{"all ones", "FFFFFFFFFFFFFF", `"FFFFFFFFFFFFFF"`},
	}},
	{23, "055", []specVector{
		{"not validated", "81", `{"V":1,"G":0,"L":0,"MODE1":1}`},
		{"garbled", "50", `{"V":0,"G":1,"L":0,"MODE1":16}`},
		{"smoothed", "3F", `{"V":0,"G":0,"L":1,"MODE1":31}`},
	}},
	{24, "050", []specVector{
		{"not validated", "829C", `{"V":1,"G":0,"L":0,"MODE2":"1234"}`},
		{"garbled", "4FFF", `{"V":0,"G":1,"L":0,"MODE2":"7777"}`},
		{"smoothed, spare bit set", "3008", `{"V":0,"G":0,"L":1,"MODE2":"0010"}`},
	}},
	{25, "065", []specVector{
		{"every other pulse", "15", `{"QA4":1,"QA2":0,"QA1":1,"QB2":0,"QB1":1}`},
		{"a pair", "0C", `{"QA4":0,"QA2":1,"QA1":1,"QB2":0,"QB1":0}`},
		{"spare bits set", "E3", `{"QA4":0,"QA2":0,"QA1":0,"QB2":1,"QB1":1}`},
	}},
	{26, "060", specPulseVectors},
	{27, "SP", []specVector{
		{"three octets", "04 00FF7E", `"00FF7E"`},
		{"empty", "01", `""`},
	}},
	{28, "RE", []specVector{
		{"no subfields", "02 00", `{}`},
	}},
}

// Items 060 and 080 have one layout.
var specPulseVectors = []specVector{
	{"every other pulse", "0AAA",
		`{"QA4":1,"QA2":0,"QA1":1,"QB4":0,"QB2":1,"QB1":0,"QC4":1,"QC2":0,"QC1":1,"QD4":0,"QD2":1,"QD1":0}`},
	{"pairs", "0666",
		`{"QA4":0,"QA2":1,"QA1":1,"QB4":0,"QB2":0,"QB1":1,"QC4":1,"QC2":0,"QC1":0,"QD4":1,"QD2":1,"QD1":0}`},
	{"fours", "01E1",
		`{"QA4":0,"QA2":0,"QA1":0,"QB4":1,"QB2":1,"QB1":1,"QC4":1,"QC2":0,"QC1":0,"QD4":0,"QD2":0,"QD1":1}`},
	{"spare bits set", "F01F",
		`{"QA4":0,"QA2":0,"QA1":0,"QB4":0,"QB2":0,"QB1":0,"QC4":0,"QC2":1,"QC1":1,"QD4":1,"QD2":1,"QD1":1}`},
}

func TestCAT048FollowsItsSpecification(t *testing.T) {
	c := specEdition(t, 48, "1.25")
	for _, item := range specCAT048Items {
		for _, v := range item.vectors {
			c.check(t, specVector{item.item + " " + v.name, specFSPEC(item.frn) + v.hex, `{"` + item.item + `":` + v.want + `}`})
		}
	}
	for _, item := range c.edition.Items {
		// The content of the expansion field has a specification of its own.
		if item.Name != "RE" {
			c.requireVectors(t, item)
		}
	}
}
