// Package sensor names sensors and knows where they stand.
package sensor

import (
	"fmt"
	"strconv"
	"strings"
)

// ID is a sensor's SAC and SIC as one number.
type ID int32

// None is the sensor of a record that names none.
const None ID = -1

// Of returns the ID of a SAC and SIC, or None if they are not known.
func Of(sac, sic uint8, known bool) ID {
	if !known {
		return None
	}
	return ID(sac)<<8 | ID(sic)
}

// Parse reads "20/129".
func Parse(text string) (ID, error) {
	first, second, _ := strings.Cut(text, "/")
	sac, sacErr := strconv.ParseUint(wholeNumber(strings.TrimSpace(first)), 10, 8)
	sic, sicErr := strconv.ParseUint(wholeNumber(strings.TrimSpace(second)), 10, 8)
	if sacErr != nil || sicErr != nil {
		return None, fmt.Errorf("%q is not a sensor: give SAC/SIC, each from 0 to 255, such as 20/129", text)
	}
	return Of(uint8(sac), uint8(sic), true), nil
}

// SAC returns the system area code.
func (id ID) SAC() int { return int(id >> 8) }

// SIC returns the system identification code.
func (id ID) SIC() int { return int(id & 255) }

func (id ID) String() string {
	if id == None {
		return "unnamed"
	}
	return fmt.Sprintf("%d/%d", id.SAC(), id.SIC())
}

// wholeNumber takes the ".0" off a number that a spreadsheet has formatted.
func wholeNumber(text string) string {
	i := strings.IndexAny(text, ".,")
	if i > 0 && strings.Trim(text[i+1:], "0") == "" {
		return text[:i]
	}
	return text
}
