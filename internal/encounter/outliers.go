package encounter

import (
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// Outliers is a run of one sensor's values that the rest of their flight refutes, for one cause.
type Outliers struct {
	From    Instant `json:"from"`
	To      Instant `json:"to"`
	Sensor  string  `json:"sensor"`
	Field   string  `json:"field"`
	Cause   string  `json:"cause"`
	Reports int     `json:"reports"`
}

func (o *observed) takeOutliers(r *report) {
	for field, cause := range r.Causes {
		if cause != associate.Sound {
			at := Instant(r.Time)
			o.addOutlier(Outliers{
				From: at, To: at, Sensor: sensorName(r.Source), Reports: 1,
				Field: associate.Fields[field], Cause: associate.Causes[cause],
			})
		}
	}
}

func (o *observed) addOutlier(one Outliers) {
	for n := range slices.Backward(o.Outliers) {
		run := &o.Outliers[n]
		if run.Sensor != one.Sensor || run.Field != one.Field || run.Cause != one.Cause {
			continue
		}
		if one.From-run.To > longestStep {
			break
		}
		run.To = one.To
		run.Reports++
		return
	}
	o.Outliers = append(o.Outliers, one)
}

// describeDoubts names what is left out of the figures.
func (e *Encounter) describeDoubts(f *Flight) {
	var refuted []string
	for _, field := range associate.Fields {
		total, causes := 0, map[string]bool{}
		for _, run := range f.Outliers {
			if run.Field == field {
				total += run.Reports
				causes[run.Cause] = true
			}
		}
		if total > 0 {
			why := strings.Join(slices.Sorted(maps.Keys(causes)), ", ")
			refuted = append(refuted, textfmt.Count(int64(total), field)+" ("+why+")")
		}
	}
	if len(refuted) > 0 {
		e.addRemark("Left out for %s, as outliers: %s.", f.Name, english.WordSeries(refuted, "and"))
	}

	var doubted []string
	positions := count(f.own, func(r *report) bool {
		return r.Has(associate.Extrapolated|associate.PositionDoubtful) && !r.isRefuted(associate.PositionField)
	})
	levels := count(f.own, func(r *report) bool {
		return r.Has(associate.LevelDoubtful) && !r.isRefuted(associate.LevelField)
	})
	if positions > 0 {
		doubted = append(doubted, textfmt.Count(int64(positions), "doubtful or extrapolated position"))
	}
	if levels > 0 {
		doubted = append(doubted, textfmt.Count(int64(levels), "doubtful level"))
	}
	if len(doubted) > 0 {
		e.addRemark("Left out for %s, as the sensors mark them: %s.", f.Name, english.WordSeries(doubted, "and"))
	}
}

func (r *report) isRefuted(f associate.Field) bool { return r.Causes[f] != associate.Sound }

// RefutedLevels calls each for the levels that are outliers.
func (o *observed) RefutedLevels(each func(at Instant, level float64)) {
	for _, r := range o.own {
		if r.isRefuted(associate.LevelField) {
			each(Instant(r.Time), float64(r.Level))
		}
	}
}
