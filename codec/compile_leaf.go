package codec

import (
	"math"
	"strconv"
	"strings"
)

const (
	maxNumberBits = 32
	maxLeafBits   = 4096
)

var textKinds = map[string]Kind{"octal": Octal, "hex": Hex, "icao": ICAO, "ascii": ASCII}

// leaf reads "BITS", "BITS signed|unsigned [SCALE [UNIT]]", "BITS octal|hex|icao|ascii" or "BITS register [3,0]".
func (f *Field) leaf(l *line, bits string, words []string) error {
	n, err := strconv.Atoi(bits)
	if err != nil || n < 1 || n > maxLeafBits {
		return l.errorf("%q is neither a width from 1 to %d bits nor a structure", bits, maxLeafBits)
	}
	if len(l.children) > 0 {
		return l.children[0].errorf("%s has a width, so it cannot have parts", l.words[0])
	}
	f.Kind = Number
	f.Bits = n
	f.numerator = 1
	f.denominator = 1
	switch {
	case len(words) == 0:
		if n > maxNumberBits {
			f.Kind = Hex
		}
	case words[0] == "signed" || words[0] == "unsigned":
		err = f.quantity(l, words)
	case words[0] == "register":
		err = f.register(l, words[1:])
	case textKinds[words[0]] != 0 && len(words) == 1:
		f.Kind = textKinds[words[0]]
	default:
		err = l.errorf("unexpected %q: after a width come signed, unsigned, octal, hex, icao, ascii or register",
			strings.Join(words, " "))
	}
	if err != nil {
		return err
	}
	f.findDecimalScale()
	if mantissa, _ := math.Frexp(f.denominator); mantissa == 0.5 {
		f.binaryScale = f.Scale()
	}
	f.plainInteger = f.Kind == Number && !f.Signed && f.Scale() == 1
	if f.Signed {
		f.signShift = uint8(64 - n)
	}
	characters := f.Kind == ICAO || f.Kind == ASCII
	if characters && n%characterBits(f.Kind) != 0 || f.inBytes() && (n%8 != 0 || f.Kind != Hex && f.Kind != ASCII) {
		return l.errorf("%s cannot be %d bits wide", l.words[0], n)
	}
	return f.readMeanings(l)
}

func (f *Field) quantity(l *line, words []string) error {
	f.Signed = words[0] == "signed"
	if f.Bits > maxNumberBits || len(words) > 3 {
		return l.errorf("a number has at most %d bits, a scale and a unit", maxNumberBits)
	}
	if len(words) == 3 {
		f.Unit = words[2]
	}
	if len(words) >= 2 {
		above, below, isFraction := strings.Cut(words[1], "/")
		f.numerator = power(above)
		if isFraction {
			f.denominator = power(below)
		}
		if f.numerator == 0 || f.numerator > 1<<20 || f.denominator == 0 {
			return l.errorf("%q is not a scale such as 25, 1/10 or 360/2^16", words[1])
		}
	}
	return nil
}

// findDecimalScale sets decimalScale and decimals, if the scale is a decimal fraction that keeps every value exact.
func (f *Field) findDecimalScale() {
	scaled := int64(f.numerator)
	divisor := int64(f.denominator)
	for decimals := 0; f.Kind == Number && scaled < 1<<62/10; decimals++ {
		if scaled%divisor == 0 {
			if scaled/divisor <= 1<<53>>f.Bits {
				f.decimalScale = scaled / divisor
				f.decimals = decimals
			}
			return
		}
		scaled *= 10
	}
}

// power reads "360" or "2^16", and returns 0 for anything else.
func power(text string) float64 {
	base, exponent, raised := strings.Cut(text, "^")
	if !raised {
		exponent = "1"
	}
	b, baseErr := strconv.ParseUint(base, 10, 40)
	e, exponentErr := strconv.ParseUint(exponent, 10, 8)
	value := math.Pow(float64(b), float64(e))
	if baseErr != nil || exponentErr != nil || value > 1<<53 {
		return 0
	}
	return value
}

func (f *Field) register(l *line, words []string) error {
	f.Kind = Register
	if f.Bits == 64 && len(words) == 0 {
		return nil
	}
	if f.Bits == 56 && len(words) == 1 {
		address, err := strconv.ParseUint(strings.Replace(words[0], ",", "", 1), 16, 8)
		f.RegisterAddress = uint8(address)
		if err == nil {
			return nil
		}
	}
	return l.errorf("expected \"64 register\", or \"56 register\" and an address such as 3,0")
}

func (f *Field) readMeanings(l *line) error {
	if len(l.meanings) == 0 {
		return nil
	}
	if f.Kind != Number {
		return l.errorf("only a number has meanings")
	}
	f.meanings = make(map[uint64]string, len(l.meanings))
	for _, m := range l.meanings {
		value, err := strconv.ParseUint(m[0], 10, f.Bits)
		if err != nil {
			return l.errorf("%s cannot have the value %q", l.words[0], m[0])
		}
		f.meanings[value] = m[1]
	}
	return nil
}
