package report

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/utc"
)

// Nanoseconds converts a time in seconds.
func Nanoseconds(v codec.Value) int64 { return int64(math.Round(v.Float() * 1e9)) }

func distance(a, b int64) int64 { return max(a-b, b-a) }

// setTime dates the record's time of day by its time of receipt.
func (r *record) setTime() {
	row := &r.row
	row.Time = row.ReceivedAt
	row.setFlag(columnTimedByReceipt, true)
	for _, f := range r.Edition.Times {
		i := r.place(f)
		if i < 0 {
			continue
		}
		timeOfDay := Nanoseconds(r.Values[i])
		dated := utc.Nearest(row.ReceivedAt, timeOfDay, utc.Day)
		// Some clocks count on past midnight. Any other time past 24 h, such as all ones, is no time.
		if timeOfDay < utc.Day || distance(dated, row.ReceivedAt) < int64(10*time.Minute) {
			row.Time = dated
			r.used[i] = timeOfDay < utc.Day
			row.setFlag(columnTimedByReceipt, false)
			return
		}
	}
}
