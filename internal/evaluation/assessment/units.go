package assessment

import (
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/radarchive/radarchive/internal/geo"
)

// unit says how values are written. A value is multiplied by the factor first.
type unit struct {
	symbol   string
	factor   float64
	decimals int
}

var (
	unitless      = unit{factor: 1}
	share         = unit{symbol: "%", factor: 100, decimals: 1}
	metres        = unit{symbol: " m", factor: 1, decimals: 1}
	nauticalMiles = unit{symbol: " NM", factor: 1.0 / geo.MetresPerNM}
	metresPerNM   = unit{symbol: " m/NM", factor: 1, decimals: 2}
	degrees       = unit{symbol: "°", factor: 1, decimals: 3}
	seconds       = unit{symbol: " s", factor: 1, decimals: 3}
)

const (
	// absent stands for a value that is not known.
	absent      = "–"
	maxDecimals = 6
)

// number writes a value without the symbol, and with commas. One that rounds to zero has no sign.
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

// withDecimalsFor has as many decimals as a value deserves.
// A share that is nearly all or none must not look like all or none.
func (u unit) withDecimalsFor(value float64) unit {
	switch {
	case u == metres && math.Abs(value) >= 100:
		u.decimals = 0
	case u == share:
		return u.distinguishing(value, 0).distinguishing(value, 1)
	}
	return u
}

// distinguishing has enough decimals to show that two values differ.
func (u unit) distinguishing(a, b float64) unit {
	for a != b && u.number(a) == u.number(b) && u.decimals < maxDecimals {
		u.decimals++
	}
	return u
}

func (u unit) format(value float64) string { return u.withDecimalsFor(value).number(value) + u.symbol }

func (u unit) formatOrAbsent(value *float64) string {
	if value == nil {
		return absent
	}
	return u.format(*value)
}

// formatExact writes a value that a person chose, with no zeros at its end.
func (u unit) formatExact(value float64) string {
	u.decimals = maxDecimals
	return strings.TrimSuffix(strings.TrimRight(u.number(value), "0"), ".") + u.symbol
}
