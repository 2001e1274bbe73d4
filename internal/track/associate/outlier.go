package associate

// Field is a value of a report that can be false by itself.
type Field uint8

// The fields that are judged.
const (
	PositionField Field = iota
	LevelField
	CallsignField
	SquawkField
)

// Fields are their names in SQL.
var Fields = [...]string{PositionField: "position", LevelField: "level", CallsignField: "callsign", SquawkField: "squawk"}

// Cause says why a value is an outlier. Its number is stored, so new ones come last.
type Cause uint8

// The causes. Sound is for a value that nothing refutes.
const (
	Sound Cause = iota
	Jump
	Lobe
	Reflection
	Split
	Spoofed
	NoQuality
	Stray
)

// Causes are their names in SQL.
var Causes = [...]string{
	Jump: "jump", Lobe: "lobe", Reflection: "reflection", Split: "split", Spoofed: "spoofed", NoQuality: "no quality",
	Stray: "stray",
}

var doubtOf = [len(Fields)]Flags{
	PositionField: PositionDoubtful, LevelField: LevelDoubtful, CallsignField: CallsignDoubtful, SquawkField: SquawkDoubtful,
}

// IsSound says that the report has a value in a field, and that it is not in doubt.
func (r *Report) IsSound(f Field) bool {
	switch f {
	case PositionField:
		return r.HasPosition()
	case LevelField:
		return r.HasLevel()
	case CallsignField:
		return r.HasCallsign()
	}
	return r.HasSquawk()
}

// Refute makes a sound value an outlier, and so doubtful. It leaves any other alone.
func (r *Report) Refute(f Field, cause Cause) {
	if r.IsSound(f) {
		r.Flags |= doubtOf[f]
		r.Causes[f] = cause
	}
}

// SetCauses makes it the outlier that it was found to be, also if it was read without its values.
func (r *Report) SetCauses(causes [len(Fields)]Cause) {
	r.Causes = causes
	for f, cause := range causes {
		if cause != Sound {
			r.Flags |= doubtOf[f]
		}
	}
}

// IsOutlier says that some value of it has been refuted.
func (r *Report) IsOutlier() bool { return r.Causes != [len(Fields)]Cause{} }

// ClearOutliers undoes Refute.
func (r *Report) ClearOutliers() {
	for f, cause := range r.Causes {
		if cause != Sound {
			r.Flags &^= doubtOf[f]
			r.Causes[f] = Sound
		}
	}
}
