package utc

import (
	"errors"
	"strings"
	"time"
)

// Parse reads RFC 3339, or a shorter form in UTC.
func Parse(text string) (int64, error) {
	text = strings.ToUpper(text)
	if len(text) > len(time.DateOnly) {
		text = text[:len(time.DateOnly)] + strings.ReplaceAll(strings.TrimPrefix(strings.TrimSuffix(text[len(time.DateOnly):], "UTC"), "T"), " ", "")
	}
	for _, clock := range []string{"15:04:05", "15:04", ""} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(time.DateOnly+clock+zone, text); err == nil {
				return Of(t), nil
			}
		}
	}
	return 0, errors.New(`write a time such as "2023-05-02 08:00", in UTC, or 2023-05-02T10:00:00+02:00`)
}

// Format words a time for people, in a form that Parse reads.
func Format(t int64) string { return time.Unix(0, t).UTC().Format("2006-01-02 15:04:05.999") }

// Date words a time's day.
func Date(t int64) string { return time.Unix(0, t).UTC().Format(time.DateOnly) }

func (s Span) String() string { return "from " + Format(s.From) + " to " + Format(s.To) + " UTC" }
