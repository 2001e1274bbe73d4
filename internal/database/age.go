package database

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"
)

// Age is an interval in PostgreSQL's words, such as "90 days".
type Age string

// Forever is the age of what never expires.
const Forever Age = ""

// ageUnits each allow up to 100 years.
var ageUnits = []struct {
	suffix, name string
	max          uint64
}{{"d", "day", 36_600}, {"w", "week", 5200}, {"mo", "month", 1200}, {"y", "year", 100}}

// ParseAge reads "forever", or a number with d, w, mo or y.
func ParseAge(text string) (Age, error) {
	if text == "forever" || text == "off" {
		return Forever, nil
	}
	for _, unit := range ageUnits {
		digits, found := strings.CutSuffix(text, unit.suffix)
		n, err := strconv.ParseUint(digits, 10, 32)
		if found && err == nil && n >= 1 && n <= unit.max {
			return Age(fmt.Sprint(n, " ", english.PluralWord(int(n), unit.name, ""))), nil
		}
	}
	return Forever, errors.New("write an age from a day to 100 years, such as 90d, 12w, 18mo or 5y, or forever")
}
