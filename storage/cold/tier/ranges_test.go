package tier

import (
	"slices"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/utc"
)

func TestRangesAreJoinedExceptAcrossHotRowsAndTheLongestGaps(t *testing.T) {
	minutes := func(from, to int64) utc.Span {
		return utc.Span{From: from * int64(time.Minute), To: to * int64(time.Minute)}
	}
	files := []utc.Span{
		minutes(0, 5), minutes(6, 10), minutes(1000, 1010), minutes(1200, 1210), minutes(1211, 1220), minutes(9000, 9010),
	}
	hot := minutes(1210, 1211)
	got, err := joinGaps(files, func(gap utc.Span) (bool, error) { return gap == hot, nil })
	want := []utc.Span{minutes(0, 10), minutes(1000, 1210), minutes(1211, 1220), minutes(9000, 9010)}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
