package conformance_test

// The blocks in hex have an FSPEC for the sender and RE, and that of CAT007 also for the kind of message.
func expansion021(content string) step { return octets("81 01 01 01 01 01 04 0101" + content) }
func expansion007(content string) step { return octets("A1 01 01 01 02 0101 04" + content) }

func ofVersion(n int, values fields) step { return sends(fields{"210/VN": n}, values) }

func populated(element string, value int) fields {
	return fields{"RE/STA/" + element + "/EP": 1, "RE/STA/" + element + "/VAL": value}
}

func pulseCase(rule int, item string) ruleCase {
	pulses := func(names ...string) step {
		values := fields{}
		for _, name := range names {
			values[item+"/XP/"+name] = 1
		}
		return sends(values)
	}
	return ruleCase{
		rule: rule, pass: steps{pulses("X5", "X2"), pulses("X5", "X3"), pulses("X5", "XP")},
		fail: steps{pulses("XP"), pulses("X5"), pulses("X5", "X1", "XC")}, skip: steps{pulses("X2"), pulses("X1", "XC")},
	}
}

var (
	idleModes      = fields{"RE/NAV/MFM/EP": 1, "RE/NAV/MFM/VAL": 0}
	fighter, mode5 = fields{"080": "AE0001"}, fields{"RE/MES/SUM/DA": 1}
)

var cat021Cases = []ruleCase{
	{
		rule: 46, pass: steps{expansion021("04 80 0854"), expansion021("02 00")},
		// Too short, too long, with no item octet, with no length, and with bytes for the spare bit of MES.
		fail: steps{expansion021("03 80 08"), expansion021("05 80 0854 00"), expansion021("01"), expansion021("00"), expansion021("04 01 02 55")},
	},
	{
		rule: 47, pass: steps{expansion021("04 80 0FFF"), octets("A1 01 01 01 01 01 04 0101 F000 04 80 0854")},
		fail: steps{expansion021("04 80 1854"), expansion021("03 20 01"), expansion021("03 01 02"), expansion021("04 01 08 20")},
	},
	{rule: 47, edition: "0.26", skip: steps{expansion021("04 80 1854")}},
	{rule: 48, pass: steps{sends(fields{"RE/SH/STAT": 1, "RE/SH/SH": 359.3})}, fail: steps{sends(fields{"RE/SH/STAT": 1, "RE/SH/SH": 360})}, skip: steps{sends(fields{"RE/SH/SH": 400})}},
	{
		rule: 49, pass: steps{sends(idleModes, fields{"200/LNAV": 1})},
		fail: steps{sends(idleModes, fields{"200/LNAV": 0}), sends(idleModes, fields{"200/LNAV": 1, "RE/NAV/AM": 1})},
		skip: steps{sends(fields{"RE/NAV/AP": 1}), sends(idleModes, fields{"RE/NAV/MFM/VAL": 1, "RE/NAV/AP": 1})},
	},
	{rule: 50, pass: steps{ofVersion(2, fields{"RE/GAO": 1}), ofVersion(3, fields{"RE/GAO": 1})}, fail: steps{ofVersion(1, fields{"RE/GAO": 1})}, skip: steps{sends(fields{"RE/GAO": 1})}},
	{
		rule: 51, pass: steps{sends(fields{"RE/SGV/HTS": 1, "RE/SGV/HGT": 90, "RE/SGV/GSS": 20}), sends(fields{"RE/SGV/STP": 1})},
		fail: steps{sends(fields{"RE/SGV/HTS": 1}), sends(fields{"RE/SGV/STP": 1, "RE/SGV/GSS": 20})},
	},
	{
		rule: 52, pass: steps{ofVersion(3, populated("PS3", 0))}, fail: steps{ofVersion(2, populated("PS3", 0)), ofVersion(2, populated("TAO", 1))},
		skip: steps{ofVersion(2, populated("RCE", 1)), ofVersion(2, fields{"RE/STA/TAO/EP": 0})},
	},
	{
		rule: 53, pass: steps{sends(populated("PS3", 2), fields{"200/PS": 4}), sends(populated("PS3", 7), fields{"200/PS": 1}), sends(populated("PS3", 5), fields{"200/PS": 5})},
		fail: steps{sends(populated("PS3", 2), fields{"200/PS": 2}), sends(populated("PS3", 6), fields{"200/PS": 6})},
	},
	{
		rule: 54, pass: steps{sends(populated("RCE", 3), populated("DAA", 2), populated("CATC", 5))},
		fail: steps{sends(populated("RCE", 2)), sends(populated("DAA", 3)), sends(populated("CATC", 6)), sends(populated("CATC", 7))},
	},
	{
		rule: 55, pass: steps{sends(fields{"RE/MES/SUM/M3": 1, "070/MODE3A": "1234", "RE/MES/SUM/MC": 1, "145": 100})},
		fail: steps{sends(fields{"RE/MES/SUM/M3": 1}), sends(fields{"RE/MES/SUM/MC": 1})}, skip: steps{sends(fields{"RE/MES/SUM/M1": 1, "RE/MES/SUM/M2": 1})},
	},
	pulseCase(56, "RE/MES"),
	{rule: 57, past: steps{sends(fighter, mode5)}, pass: steps{sends(fighter, mode5)}, fail: steps{sends(fighter)}, skip: steps{sends(fields{"080": "4A08EB"}), after(120, sends(fighter))}},
	{rule: 71, fail: steps{sends(fields{"131/LAT": -90.1})}},
	{rule: 72, fail: steps{sends(fields{"157/GVR": 20100})}},
	{rule: 73, pass: steps{sends(fields{"250": "2000000000000020"})}, fail: steps{sends(fields{"250": "1000000000000020"})}},
}

var oldNation, newNation = fields{"085/PMN/NAT": 1}, fields{"RE/M5N/PMN/NO": 1}

var cat007Cases = []ruleCase{
	{
		rule: 58, pass: steps{expansion007("05 08 010000"), expansion007("03 20 80")},
		fail: steps{expansion007("04 08 0100"), expansion007("05 09 010000"), expansion007("06 0C 010000 55"), expansion007("09 08 010000")},
	},
	{rule: 59, pass: steps{sends(fields{"RE/TA/TAMIN": -500, "RE/TA/TAMAX": 500}), sends(fields{"RE/TA/TAMIN": 0})}, fail: steps{sends(fields{"RE/TA/TAMIN": 25})}},
	{rule: 60, past: steps{sends(oldNation)}, pass: steps{sends(oldNation), after(120, sends(newNation))}, fail: steps{sends(newNation), after(120, sends(oldNation, newNation))}},
	{
		rule: 61,
		pass: steps{
			sends(fields{"RE/M5N/SUM/M1": 1}, shortMode1), sends(fields{"RE/M5N/SUM/M1": 1, "RE/M5N/EM1/EM1": "1234"}),
			sends(heard, fields{"RE/M5N/SUM/M2": 1, "RE/M5N/SUM/M3": 1, "RE/M5N/SUM/MC": 1, "050/MODE2": "1234", "090/FL": 100}),
		},
		fail: steps{sends(fields{"RE/M5N/SUM/M1": 1}), sends(fields{"RE/M5N/SUM/M2": 1}), sends(fields{"RE/M5N/SUM/M3": 1}), sends(fields{"RE/M5N/SUM/MC": 1})},
	},
	{rule: 62, pass: steps{sends(fields{"RE/M5N/POS/LAT": -90})}, fail: steps{sends(fields{"RE/M5N/POS/LAT": 90.001})}},
	{
		rule: 63, pass: steps{sends(fields{"RE/M5N/GA/GA": -1000}), sends(fields{"RE/M5N/GA/GA": 125, "RE/M5N/GA/RES": 1})},
		fail: steps{sends(fields{"RE/M5N/GA/GA": -1025, "RE/M5N/GA/RES": 1}), sends(fields{"RE/M5N/GA/GA": 125})},
	},
	{rule: 64, pass: steps{sends(shortMode1, fields{"RE/M5N/EM1/EM1": "5200", "RE/M5N/EM1/V": 1})}, fail: steps{sends(shortMode1, fields{"RE/M5N/EM1/EM1": "4200", "RE/M5N/EM1/V": 1})}},
	{rule: 65, pass: steps{sends(fields{"RE/M5N/TOS": 0.5, "RE/M5N/GA/GA": 0}), sends(fields{"RE/M5N/TOS": 0.5, "RE/M5N/POS/LAT": 0})}, fail: steps{sends(fields{"RE/M5N/TOS": 0.5})}},
	pulseCase(66, "RE/M5N"),
	{rule: 67, pass: steps{sends(fields{"RE/RPC/SCR": 0.1}), sends(fields{"RE/RPC/SCR": 2550})}, fail: steps{sends(fields{"RE/RPC/SCR": 0}), sends(fields{"RE/RPC/SCR": 2550.1})}},
	{rule: 68, pass: steps{sends(polar(255, 0), fields{"RE/ERR": 256})}, fail: steps{sends(polar(255, 0), fields{"RE/ERR": 255.9}), sends(fields{"RE/ERR": 300})}},
	{rule: 69, pass: steps{sends(polar(65535.0/256, 0), fields{"RE/ERR": 300})}, fail: steps{sends(polar(44, 0), fields{"RE/ERR": 300})}},
	{
		rule: 70, pass: steps{sends(newNation, fields{"RE/M5N/SUM/M5": 1})},
		fail: steps{sends(newNation), sends(fields{"RE/M5N/POS/LAT": 0}), sends(fields{"RE/M5N/GA/GA": 0})}, skip: steps{sends(fields{"RE/M5N/EM1/EM1": "1234"})},
	},
}

var cat062Cases = []ruleCase{
	{rule: 71, pass: steps{sends(fields{"105/LAT": 90})}, fail: steps{sends(fields{"105/LAT": 90.1})}},
	{rule: 72, pass: steps{sends(fields{"220": -20000})}, fail: steps{sends(fields{"220": -20100}), sends(fields{"220": 0, "380/BVR": 20100})}},
}
