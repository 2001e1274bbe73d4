package config

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
)

var (
	typography = strings.NewReplacer("−", "-", "–", "-", "\u00A0", " ", "\u202F", " ")
	arcMarks   = strings.NewReplacer(
		"°", " ", "º", " ", "˚", " ",
		"'", " ", "′", " ", "’", " ", "´", " ",
		`"`, " ", "″", " ", "”", " ",
		":", " ", ",", ".")
	number = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)(E[+-]?\d+)?$`)
	// packed is the form of aeronautical publications: 411802.5N and 0020607.4E.
	packed = regexp.MustCompile(`^(\d{2,3})(\d\d)(\d\d(?:\.\d*)?)$`)
	// grouped could be a number with a separator of thousands.
	grouped = regexp.MustCompile(`^-?[1-9]\d?([.,])\d{3}$`)
)

// ParseLatitude reads degrees in any of the usual forms.
func ParseLatitude(text string) (float64, error) { return parseAngle("latitude", text, "NS") }

// ParseLongitude is ParseLatitude for east and west.
func ParseLongitude(text string) (float64, error) { return parseAngle("longitude", text, "EW") }

// parseAngle reads degrees, perhaps with minutes and seconds. letters are the positive and the negative hemisphere.
func parseAngle(name, text, letters string) (float64, error) {
	faulty := fmt.Errorf("%s %q is neither degrees such as -41.3007 nor 41°18'02.5\"%c", name, text, letters[0])
	rest := strings.ToUpper(strings.TrimSpace(typography.Replace(text)))
	sign := 1.0
	if rest == "" {
		return 0, fmt.Errorf("the %s is missing", name)
	}
	marked := strings.Trim(rest, letters+"+-")
	if len(rest)-len(marked) > 1 || strings.HasSuffix(rest, "-") {
		return 0, faulty
	}
	if strings.HasPrefix(rest, "-") || strings.HasPrefix(rest, letters[1:]) || strings.HasSuffix(rest, letters[1:]) {
		sign = -1
	}
	parts := strings.Fields(arcMarks.Replace(marked))
	if len(parts) == 1 && strings.ContainsAny(rest, letters) && packed.MatchString(parts[0]) {
		parts = packed.FindStringSubmatch(parts[0])[1:]
	}
	var degrees float64
	for i, part := range parts {
		n, _ := strconv.ParseFloat(part, 64)
		if !number.MatchString(part) || i > 2 || i > 0 && n >= 60 || i < len(parts)-1 && n != math.Trunc(n) {
			return 0, faulty
		}
		degrees += n / math.Pow(60, float64(i))
	}
	if len(parts) == 0 {
		return 0, faulty
	}
	return sign * degrees, nil
}

// ParseHeight reads metres, or feet if it says so. decimal is the file's decimal mark, or 0 if that is unknown.
func ParseHeight(text string, decimal byte) (float64, error) {
	if text == "" {
		return 0, nil
	}
	digits, inFeet := strings.CutSuffix(strings.ToLower(typography.Replace(text)), "ft")
	digits = strings.ReplaceAll(strings.TrimSuffix(digits, "m"), " ", "")
	if match := grouped.FindStringSubmatch(digits); match != nil && match[1][0] != decimal {
		return 0, fmt.Errorf("height %q can be read two ways; write it with no separator of thousands", text)
	}
	if strings.Contains(digits, ".") && strings.Contains(digits, ",") {
		thousands := strings.IndexAny(digits, ".,")
		digits = digits[:thousands] + digits[thousands+1:]
	}
	height, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64)
	if err != nil {
		return 0, fmt.Errorf("height %q is not a number of metres", text)
	}
	if inFeet {
		height *= geo.MetresPerFoot
	}
	return height, nil
}
