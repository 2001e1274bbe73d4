package utc_test

import (
	"math"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

// eight is 2023-05-02 08:00 UTC: 19,479 days and 8 hours after 1970 began.
const eight = (19_479*24 + 8) * hour

const hour = int64(time.Hour)

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{
		"2023-05-02":                   eight - 8*hour,
		"2023-05-02 08:00":             eight,
		"2023-05-02 08:00 utc":         eight,
		"2023-05-02t08:00:00z":         eight,
		"2023-05-02T08:00:00.8515625Z": eight + 851_562_500,
		"2023-05-02T10:00:00+02:00":    eight,
		"2023-05-02 13:30 +0530":       eight,
		"2023-05-02 05:00:00-03":       eight,
		"9999-01-01":                   math.MaxInt64,
		"0001-01-01":                   math.MinInt64,
	} {
		if got, err := utc.Parse(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "08:00", "02/05/2023", "2023-02-30", "2023-05-02 25:00", "2023-05-02 08:00 CET"} {
		if got, err := utc.Parse(text); err == nil {
			t.Errorf("%q is read as %d", text, got)
		}
	}
}

func TestFormat(t *testing.T) {
	span := utc.Span{From: eight, To: eight + 851_562_500}
	if got := span.String(); got != "from 2023-05-02 08:00:00 to 2023-05-02 08:00:00.851 UTC" {
		t.Errorf("got %s", got)
	}
	if got := utc.Date(eight + 16*hour - 1); got != "2023-05-02" {
		t.Errorf("the day's last instant is on %s", got)
	}
}

func TestNearestCrossesMidnight(t *testing.T) {
	const midnight = eight - 8*hour
	for _, c := range []struct{ reference, reading, want int64 }{
		{eight, 9 * hour, eight + hour},
		{midnight + hour, 23 * hour, midnight - hour},
		{midnight - hour, hour, midnight + hour},
		{eight, 20 * hour, eight - 12*hour}, // of two that are as near, the earlier
		{-hour, hour, hour},
	} {
		if got := utc.Nearest(c.reference, c.reading, utc.Day); got != c.want {
			t.Errorf("%s near %s: got %s", time.Duration(c.reading), utc.Format(c.reference), utc.Format(got))
		}
	}
}

func TestMidnightIsNeverLater(t *testing.T) {
	for at, want := range map[int64]int64{eight: eight - 8*hour, 0: 0, -1: -utc.Day, -utc.Day: -utc.Day} {
		if got := utc.Midnight(at); got != want {
			t.Errorf("%d: got %d, want %d", at, got, want)
		}
	}
}

func TestSpans(t *testing.T) {
	span := utc.NoTime
	span.Include(20)
	span.Include(10)
	for claim, holds := range map[string]bool{
		"stretching bounds both instants": span == utc.Span{From: 10, To: 20},
		"it selects its start":            span.Contains(10),
		"it does not select its end":      !span.Contains(20),
		"bounds touch at their ends":      span.Touches(utc.Span{From: 20, To: 30}),
		"bounds that are apart do not":    !span.Touches(utc.Span{From: 21, To: 30}),
		"NoTime is empty":                 utc.NoTime.IsEmpty(),
		"one instant is not":              !utc.Span{From: 5, To: 5}.IsEmpty(),
		"covering NoTime changes nothing": span.Cover(utc.NoTime) == span,
		"widening moves both ends":        span.Widened(3) == utc.Span{From: 7, To: 23},
		"widening does not overflow":      utc.AllTime.Widened(hour) == utc.AllTime,
		"the length does not overflow":    utc.AllTime.Length() == math.MaxUint64,
	} {
		if !holds {
			t.Errorf("not so: %s", claim)
		}
	}
}
