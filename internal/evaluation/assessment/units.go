package assessment

import (
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// unit says how values are worded. A value is multiplied by the factor first.
type unit struct {
	symbol   string
	factor   float64
	decimals int
}

var (
	things      = unit{"", 1, 0}
	share       = unit{"%", 100, 1}
	metres      = unit{" m", 1, 1}
	metresPerNM = unit{" m/NM", 1, 2}
	degrees     = unit{"°", 1, 3}
	seconds     = unit{" s", 1, 3}
)

const absent = "–"

func (u unit) number(value float64) string {
	text := strconv.FormatFloat(math.Abs(value)*u.factor, 'f', u.decimals, 64)
	whole, fraction, hasFraction := strings.Cut(text, ".")
	if n, err := strconv.ParseInt(whole, 10, 64); err == nil {
		text = humanize.Comma(n)
		if hasFraction {
			text += "." + fraction
		}
	}
	if value < 0 && strings.Trim(text, "0.") != "" {
		return "-" + text
	}
	return text
}

// fitted has as many decimals as a value deserves. A share that is nearly all or none must not look like all or none.
func (u unit) fitted(value float64) unit {
	switch {
	case u == metres && math.Abs(value) >= 100:
		u.decimals = 0
	case u == share:
		return u.telling(value, 0).telling(value, 1)
	}
	return u
}

// telling has enough decimals to show that two values differ.
func (u unit) telling(a, b float64) unit {
	for a != b && u.number(a) == u.number(b) && u.decimals < 6 {
		u.decimals++
	}
	return u
}

func (u unit) word(value float64) string { return u.fitted(value).number(value) + u.symbol }

func (u unit) wordIfAny(value *float64) string {
	if value == nil {
		return absent
	}
	return u.word(*value)
}

// exact words a value that a person chose, with no zeros at its end.
func (u unit) exact(value float64) string {
	u.decimals = 6
	return strings.TrimSuffix(strings.TrimRight(u.number(value), "0"), ".") + u.symbol
}
