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
	warnings *textfmt.Warnings
	previous map[sensor.ID]history
}

// history is a sensor's last time of day, and how many readings have led up to it without a jump.
type history struct {
	timeOfDay int64
	steady    int
}

const (
	// A forward step up to smallStep is accepted at once. A larger one must be confirmed by the readings that follow.
	smallStep = int64(10 * time.Second)
	// lookahead is how many following readings are consulted.
	lookahead = 128
	// A sensor whose time is within sensorTolerance of its own last one has not jumped, whatever the clock says.
	sensorTolerance = int64(10 * time.Minute)
	// A timestamp this far from both its neighbours is damaged.
	outlierStep = int64(time.Hour)
	// Falling back further than this is the next day, not the same day's recordings out of order.
	maxStepBack = int64(6 * time.Hour)
	// A sensor that has run behind the clock for this many readings has a wrong clock of its own.
	minSteadyReadings = 16
)

// newClock returns a clock that stands at noon until its first reading. From noon, any time of day falls on date.
func newClock(date time.Time, label string, warnings *textfmt.Warnings) clock {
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

// start sets the clock to the first reading that is not an outlier among those ahead.
func (c *clock) start(ahead []reading) {
	if c.started || len(ahead) == 0 {
		return
	}
	ahead = ahead[:min(len(ahead), lookahead)]
	near := make([]int, len(ahead))
	maxNear := 0
	for i, r := range ahead {
		for _, other := range ahead {
			if abs(between(r.timeOfDay, other.timeOfDay)) <= sensorTolerance {
				near[i]++
			}
		}
		maxNear = max(maxNear, near[i])
	}
	for i, r := range ahead {
		// A recording may also begin with a few reports and then a silence. Those are few, but not outliers.
		nextIsNear := i+1 < len(ahead) && abs(between(r.timeOfDay, ahead[i+1].timeOfDay)) <= sensorTolerance
		leads := nextIsNear && isUnbrokenRun(ahead[i:])
		if 2*near[i] >= maxNear || leads {
			c.now = c.midnight + r.timeOfDay
			c.started = true
			c.day = r.day
			return
		}
	}
}

// isUnbrokenRun reports whether the times near the first reading all come before the others.
// Those of a sensor with a wrong clock would keep coming back.
func isUnbrokenRun(readings []reading) bool {
	left := false
	for _, r := range readings {
		near := abs(between(readings[0].timeOfDay, r.timeOfDay)) <= sensorTolerance
		if left && near {
			return false
		}
		left = left || !near
	}
	return true
}

// needsLookahead reports whether the meaning of a reading depends on those that follow.
func (c *clock) needsLookahead(r reading, stamped bool) bool {
	step := between(c.now, r.timeOfDay)
	return r.day != c.day || step > smallStep || step <= -maxStepBack || stamped && -step > outlierStep
}

// advance moves the clock to r, unless the following readings show r to be an outlier.
func (c *clock) advance(r reading, following []reading) {
	step := between(c.now, r.timeOfDay)
	// Only a recorder's count of days can tell of a silence of a day or more.
	if days := int64(int8(r.day - c.day)); days != 0 && len(following) > 0 && following[0].day == r.day {
		c.day = r.day
		if days > 1 || days == 1 && abs(step) > sensorTolerance {
			c.now += days*utc.Day - c.now%utc.Day + r.timeOfDay
			return
		}
	}
	previous := c.previous[r.from]
	if abs(between(previous.timeOfDay, r.timeOfDay)) > sensorTolerance {
		previous.steady = 0
	}
	c.previous[r.from] = history{r.timeOfDay, previous.steady + 1}
	isFrozen := func() bool {
		return previous.steady > 0 && previous.timeOfDay == r.timeOfDay && staysFrozen(r, following)
	}
	switch {
	case step > 0 && step <= smallStep:
		c.now += step
	case step <= 0 && step > -maxStepBack:
		// The reading is late, and the clock does not go back.
	case step < 0 && previous.steady >= minSteadyReadings, isFrozen():
		// The sensor's own clock is wrong.
	case c.confirms(r, following[:min(len(following), lookahead)]):
		step = c.ahead(r)
		c.now += step
		if step > maxStepBack {
			silence := time.Duration(step).Round(time.Second)
			until := time.Unix(0, c.now).UTC().Format(time.DateTime)
			c.warnings.Warn("jumps in time", fmt.Sprintf(
				"%s: the time of day jumps, which is read as a silence of %s up to %s", c.label, silence, until))
		}
	}
}

// date puts a recorder's stamp on its day. A stamp that neither the clock nor the
// next reading is near is damaged, and must not put its reports on another day.
func (c *clock) date(stamp int64, next []reading) int64 {
	if len(next) > 0 && abs(between(c.now, stamp)) > outlierStep && abs(between(next[0].timeOfDay, stamp)) > outlierStep {
		return c.now
	}
	return utc.Nearest(c.now, stamp, utc.Day)
}

// staysFrozen reports whether r's sensor gives the same time in all the following readings.
func staysFrozen(r reading, following []reading) bool {
	for _, later := range following[:min(len(following), lookahead)] {
		if later.from == r.from && later.timeOfDay != r.timeOfDay {
			return false
		}
	}
	return true
}

// confirms reports whether the following readings go on from r, and have left the old time behind.
func (c *clock) confirms(r reading, following []reading) bool {
	if len(following) == 0 {
		return between(c.now, r.timeOfDay) > 0 // nothing follows that it could shift
	}
	const (
		nextFew         = 3
		newPerStraggler = 16
	)
	old, early := 0, 0
	for i, later := range following {
		// A few may straggle in from before a real jump, but the next ones do not fall between the clock and it.
		fromJump := between(r.timeOfDay, later.timeOfDay)
		fromClock := between(c.now, later.timeOfDay)
		if abs(fromClock) < abs(fromJump) && abs(fromClock) <= sensorTolerance {
			old++
		}
		if i < nextFew && c.ahead(later) < c.ahead(r)-smallStep {
			early++
		}
	}
	return old*newPerStraggler <= len(following)-old && 2*early < min(len(following), nextFew)
}

// ahead is how far the clock would have to go forwards to reach a reading, or negative for one just behind it.
func (c *clock) ahead(r reading) int64 {
	step := between(c.now, r.timeOfDay)
	if step < -sensorTolerance {
		step += utc.Day
	}
	return step
}
