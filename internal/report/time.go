package report

import (
	"math"
	"time"

	"github.com/radarchive/radarchive/codec"
)

// Day is the length of a day in nanoseconds. A leap second reads as the first second of the next day.
const Day = int64(24 * time.Hour)

// Nanoseconds converts a time in seconds.
func Nanoseconds(v codec.Value) int64 { return int64(math.Round(v.Float() * 1e9)) }

// Nearest returns the instant nearest to reference at which a clock that restarts every period reads reading.
func Nearest(reference, reading, period int64) int64 {
	step := (reading - reference) % period
	if step >= period/2 {
		step -= period
	} else if step < -period/2 {
		step += period
	}
	return reference + step
}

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
		dated := Nearest(row.ReceivedAt, timeOfDay, Day)
		// Some clocks count on past midnight. Any other time past 24 h, such as all ones, is no time.
		if timeOfDay < Day || distance(dated, row.ReceivedAt) < int64(10*time.Minute) {
			row.Time, r.used[i] = dated, timeOfDay < Day
			row.setFlag(columnTimedByReceipt, false)
			return
		}
	}
}
