package dating

import (
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// reading is a time of day, from a sensor or from the recorder.
type reading struct {
	timeOfDay int64
	from      sensor.ID
	day       uint8 // the recorder's count, if it keeps one
}

// clock follows the time through a recording that has no dates. It never runs backwards.
type clock struct {
	now      int64
	midnight int64
	started  bool
	day      uint8
	label    string
	warnings *textfmt.Few
	previous map[sensor.ID]history
}

// history is a sensor's last time of day, and how many readings have led up to it without a jump.
type history struct {
	timeOfDay int64
	steady    int
}

const (
	// A step up to this size is believed at once. A larger one needs the jury: the readings that follow.
	smallStep = int64(10 * time.Second)
	jurySize  = 128
	// A sensor whose time is within this of its own last one has not jumped, whatever the clock says.
	ownStep = int64(10 * time.Minute)
	// A stamp this far from both its neighbours is damaged.
	wildStep = int64(time.Hour)
	// Falling back further than this is the next day, not the same day's recordings out of order.
	longestStepBack = int64(6 * time.Hour)
)

// newClock waits at noon, which puts any time of day on the date, until there is a reading to start from.
func newClock(date time.Time, label string, warnings *textfmt.Few) clock {
	c := clock{label: label, warnings: warnings, previous: map[sensor.ID]history{}}
	if !date.IsZero() {
		c.midnight = date.UnixNano()
	}
	c.now = c.midnight + utc.Day/2
	return c
}

// between returns the shortest step from one time of day to another.
func between(from, to int64) int64 { return utc.Nearest(from, to, utc.Day) - from }

func abs(n int64) int64 { return max(n, -n) }

// start sets the clock to the first reading that a fair share of the next ones are near.
func (c *clock) start(ahead []reading) {
	if c.started || len(ahead) == 0 {
		return
	}
	ahead = ahead[:min(len(ahead), jurySize)]
	near, most := make([]int, len(ahead)), 0
	for i, r := range ahead {
		for _, other := range ahead {
			if abs(between(r.timeOfDay, other.timeOfDay)) <= ownStep {
				near[i]++
			}
		}
		most = max(most, near[i])
	}
	for i, r := range ahead {
		// A recording may also begin with a few reports and then a silence: they lead the rest, by less than a wild time would.
		leads := i+1 < len(ahead) && (abs(between(r.timeOfDay, ahead[i+1].timeOfDay)) <= ownStep && isOwnRun(ahead[i:]))
		if 2*near[i] >= most || leads {
			c.now, c.started, c.day = c.midnight+r.timeOfDay, true, r.day
			return
		}
	}
}

// isOwnRun says that the sensor of the first reading does not go on at that time beside the others, as one with a wrong clock would.
func isOwnRun(readings []reading) bool {
	left := false
	for _, r := range readings {
		near := abs(between(readings[0].timeOfDay, r.timeOfDay)) <= ownStep
		if left && near {
			return false
		}
		left = left || !near
	}
	return true
}

// needsJury says that what a reading means depends on those that follow.
func (c *clock) needsJury(r reading, stamped bool) bool {
	step := between(c.now, r.timeOfDay)
	return r.day != c.day || step > smallStep || step <= -longestStepBack || stamped && -step > wildStep
}

func (c *clock) advance(r reading, jury []reading) {
	step := between(c.now, r.timeOfDay)
	// Only a recorder's count of days can tell of a silence of a day or more.
	if days := int64(int8(r.day - c.day)); days != 0 && len(jury) > 0 && jury[0].day == r.day {
		if c.day = r.day; days > 1 || days == 1 && abs(step) > ownStep {
			c.now += days*utc.Day - c.now%utc.Day + r.timeOfDay
			return
		}
	}
	previous := c.previous[r.from]
	if abs(between(previous.timeOfDay, r.timeOfDay)) > ownStep {
		previous.steady = 0
	}
	c.previous[r.from] = history{r.timeOfDay, previous.steady + 1}
	// A sensor that has long run behind the clock has a wrong one of its own.
	const long = 16
	switch {
	case step > 0 && step <= smallStep:
		c.now += step
	case step <= 0 && step > -longestStepBack:
	case step < 0 && previous.steady >= long, previous.steady > 0 && previous.timeOfDay == r.timeOfDay && c.isFrozen(r, jury):
	case c.confirms(r, jury[:min(len(jury), jurySize)]):
		step = c.ahead(r)
		if c.now += step; step > longestStepBack {
			c.warnings.Warn("jumps in time", fmt.Sprintf("%s: the time of day jumps, which is read as a silence of %s up to %s",
				c.label, time.Duration(step).Round(time.Second), time.Unix(0, c.now).UTC().Format(time.DateTime)))
		}
	}
}

// date puts a recorder's stamp on its day. A stamp that neither the clock nor the
// next reading is near is damaged, and must not put its reports on another day.
func (c *clock) date(stamp int64, next []reading) int64 {
	if len(next) > 0 && abs(between(c.now, stamp)) > wildStep && abs(between(next[0].timeOfDay, stamp)) > wildStep {
		return c.now
	}
	return utc.Nearest(c.now, stamp, utc.Day)
}

// isFrozen says that the sensor's time is not going to move either.
func (*clock) isFrozen(r reading, jury []reading) bool {
	for _, later := range jury[:min(len(jury), jurySize)] {
		if later.from == r.from && later.timeOfDay != r.timeOfDay {
			return false
		}
	}
	return true
}

// confirms says that the readings to come follow on from r, and have left the old time behind.
func (c *clock) confirms(r reading, jury []reading) bool {
	if len(jury) == 0 {
		return between(c.now, r.timeOfDay) > 0 // nothing follows that it could shift
	}
	const nextFew = 3
	old, early := 0, 0
	for i, later := range jury {
		// A few may straggle in from before a real jump, but the next ones do not fall between the clock and it.
		fromJump, fromClock := between(r.timeOfDay, later.timeOfDay), between(c.now, later.timeOfDay)
		if abs(fromClock) < abs(fromJump) && abs(fromClock) <= ownStep {
			old++
		}
		if i < nextFew && c.ahead(later) < c.ahead(r)-smallStep {
			early++
		}
	}
	return old*16 <= len(jury)-old && 2*early < min(len(jury), nextFew)
}

// ahead is how far the clock would have to go forwards to reach a reading, or negative for one just behind it.
func (c *clock) ahead(r reading) int64 {
	step := between(c.now, r.timeOfDay)
	if step < -ownStep {
		step += utc.Day
	}
	return step
}
