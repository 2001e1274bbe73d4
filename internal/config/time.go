package config

import (
	"errors"
	"math"
	"strings"
	"time"
)

// ParseTime reads RFC 3339, or a shorter form in UTC. Years beyond what nanoseconds can count become the extremes.
func ParseTime(text string) (int64, error) {
	text = strings.ToUpper(text)
	if len(text) > len(time.DateOnly) {
		text = text[:len(time.DateOnly)] + strings.ReplaceAll(strings.TrimPrefix(strings.TrimSuffix(text[len(time.DateOnly):], "UTC"), "T"), " ", "")
	}
	for _, clock := range []string{"15:04:05", "15:04", ""} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			switch t, err := time.Parse(time.DateOnly+clock+zone, text); {
			case err != nil:
			case t.Year() > 2261:
				return math.MaxInt64, nil
			case t.Year() < 1679:
				return math.MinInt64, nil
			default:
				return t.UnixNano(), nil
			}
		}
	}
	return 0, errors.New(`write a time such as "2023-05-02 08:00", in UTC, or 2023-05-02T10:00:00+02:00`)
}
