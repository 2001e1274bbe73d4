package bds

// The pulses of an altitude code, as bit numbers in the order of transmission.
const (
	pulseD4 = iota
	pulseB4
	pulseD2
	pulseB2
	pulseD1
	pulseB1
	pulseA4
	pulseC4
	pulseA2
	pulseC2
	pulseA1
	pulseC1
)

// ModeCAltitude returns the feet that a Gray-coded (Gillham) reply stands for. Its
// 12 bits are C1 A1 C2 A2 C4 A4 B1 D1 B2 D2 B4 D4. ok is false for an unassigned code.
func ModeCAltitude(code uint16) (feet int, ok bool) {
	fiveHundreds := grayToBinary(code, pulseD2, pulseD4, pulseA1, pulseA2, pulseA4, pulseB1, pulseB2, pulseB4)
	hundreds := grayToBinary(code, pulseC1, pulseC2, pulseC4)
	if code>>pulseD1&1 != 0 || hundreds == 0 || hundreds == 5 || hundreds == 6 {
		return 0, false
	}
	hundreds = min(hundreds, 5)
	if fiveHundreds%2 == 1 {
		hundreds = 6 - hundreds
	}
	return fiveHundreds*500 + hundreds*100 - 1300, true
}

// ModeSAltitude is ModeCAltitude for a Mode S reply, in which D1 announces binary steps of 25 ft.
func ModeSAltitude(code uint16) (feet int, ok bool) {
	if code>>pulseD1&1 == 0 {
		return ModeCAltitude(code)
	}
	return int(code>>5<<4|code&15)*25 - 1000, true
}

func grayToBinary(code uint16, pulses ...int) (n int) {
	for _, pulse := range pulses {
		n = n<<1 | (n^int(code>>pulse))&1
	}
	return n
}
