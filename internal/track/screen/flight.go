package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/path"
)

// Refutation says that a flight's positions or levels are false from one time to another, both included.
type Refutation struct {
	From, To int64
	Field    associate.Field
	Cause    associate.Cause
	// SensorTypes has a bit for each associate.SensorType that it holds for, or is 0 for all.
	SensorTypes uint8
}

// Covers says that it holds for what a type of sensor reports at a time.
func (f Refutation) Covers(time int64, by associate.SensorType) bool {
	return f.From <= time && time <= f.To && (f.SensorTypes == 0 || f.SensorTypes&(1<<by) != 0)
}

// Flight finds what only the whole path of a flight shows to be false.
func Flight(points []path.Point) []Refutation {
	fixes := fixesOf(points)
	found, rest := refuteLoitering(fixes)
	return slices.Concat(found, refuteLeaps(rest), refuteLevels(points))
}

// fix is a point that has a position.
type fix struct {
	*path.Point
	at geo.Vector
}

func fixesOf(points []path.Point) []fix {
	fixes := make([]fix, 0, len(points))
	for i := range points {
		if p := &points[i]; p.HasPosition() {
			fixes = append(fixes, fix{Point: p, at: geo.OnSphereNM(p.Latitude, p.Longitude)})
		}
	}
	return fixes
}

func (f fix) isADSB() bool { return f.SensorType == associate.ADSB }

// isFasterThan says that a later fix is farther away than a speed and an error explain.
func (f fix) isFasterThan(kt, errorNM float32, later fix) bool {
	return distance(f.at, later.at) > errorNM+kt/geo.SecondsPerHour*seconds(later.Time-f.Time)
}

// These are how far apart two sound fixes of one moment may be.
const adsbErrorNM, otherErrorNM = 0.6, 2

// leapsTo says that a flight with some top speed cannot have got to a later fix.
func (f fix) leapsTo(later fix, topKt float32) bool {
	// It may have flown faster unseen: half as fast again, or as an airliner does in a jet stream.
	const factor, leastKt = 1.5, 750
	errorNM := float32(otherErrorNM)
	if f.isADSB() && later.isADSB() {
		errorNM = adsbErrorNM
	}
	return f.isFasterThan(max(leastKt, factor*topKt), errorNM, later)
}

// topSpeed is the highest speed, in knots, that a flight was seen to keep up.
func topSpeed(fixes []fix) (kt float32) {
	const overS = 20
	from := 0
	for i := 1; i < len(fixes); i++ {
		f, before := fixes[i], fixes[i-1]
		if f.AfterGap || f.Handover || distance(before.at, f.at) > geo.ReachNM(seconds(f.Time-before.Time)) {
			from = i
		} else if dt := seconds(f.Time - fixes[from].Time); dt >= overS {
			kt = max(kt, distance(fixes[from].at, f.at)/dt*geo.SecondsPerHour)
			from = i
		}
	}
	return kt
}

// refutationOf refutes some fixes, and whatever sensors of their types reported meanwhile.
func refutationOf(fixes []fix) Refutation {
	f := Refutation{From: fixes[0].Time, To: fixes[len(fixes)-1].Time, Field: associate.PositionField, Cause: associate.Jump}
	for _, x := range fixes {
		f.SensorTypes |= 1 << x.SensorType
	}
	if f.SensorTypes == 1<<associate.ADSB && seconds(f.To-f.From) >= spoofedS {
		f.Cause = associate.Spoofed
	}
	return f
}

// highestLevel is 0 if none has a level.
func highestLevel(fixes []fix) (level float32) {
	for _, f := range fixes {
		if f.HasLevel() {
			level = max(level, f.Level)
		}
	}
	return level
}
