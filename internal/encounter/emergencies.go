package encounter

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
)

// emergencyPause ends an emergency, as in the SQL function emergencies.
const emergencyPause = 10 * minute

// Emergency is a run of reports that declare the same one.
type Emergency struct {
	From    Instant `json:"from"`
	To      Instant `json:"to"`
	Meaning string  `json:"meaning"`
	// Squawk is nil if it was declared only in another way.
	Squawk *string `json:"squawk"`
	// Doubtful counts those of the Reports whose code is garbled, not validated or an outlier.
	Reports  int      `json:"reports"`
	Doubtful int      `json:"doubtful"`
	Sensors  []string `json:"sensors"`
}

func (d Emergency) span() utc.Span { return utc.Span{From: int64(d.From), To: int64(d.To)} }

func (o *observed) takeEmergency(r *report) {
	if r.emergency == "" {
		return
	}
	at := Instant(r.Time)
	n := slices.IndexFunc(o.Declared, func(d Emergency) bool {
		return d.Meaning == r.emergency && at-d.To <= emergencyPause
	})
	if n < 0 {
		n = len(o.Declared)
		o.Declared = append(o.Declared, Emergency{From: at, Meaning: r.emergency})
	}
	d := &o.Declared[n]
	d.To = at
	d.Reports++
	d.Sensors = withSensor(d.Sensors, sensorName(r.Source))
	if flights.EmergencyOf(r.Squawk) != "" {
		d.Squawk = new(associate.SquawkText(r.Squawk))
	}
	if r.onlyBySquawk && !r.HasSquawk() {
		d.Doubtful++
	}
}

func (e *Encounter) describeEmergencies(f *Flight) {
	var elsewhere []string
	for _, meaning := range f.Emergencies {
		if !slices.ContainsFunc(f.Declared, func(d Emergency) bool { return d.Meaning == meaning }) {
			elsewhere = append(elsewhere, meaning)
		}
	}
	if len(elsewhere) > 0 {
		e.addRemark("Outside this range, %s declared: %s.", f.Name, english.WordSeries(elsewhere, "and"))
	}
	for _, d := range f.Declared {
		when, what := d.From.Clock(), d.Meaning
		if d.To.Clock() != when {
			when += " to " + d.To.Clock()
		}
		if d.Squawk != nil {
			what += ", squawk " + *d.Squawk
		}
		what += ", in " + textfmt.Count(int64(d.Reports), "report")
		if d.Doubtful > 0 {
			what += fmt.Sprintf(" (%d doubtful)", d.Doubtful)
		}
		e.addFinding("Emergency", &d.From, "%s, %s: %s. Seen by %s.%s",
			when, f.Name, what, english.WordSeries(d.Sensors, "and"), beyondText(d.span(), f.declaring(d)))
	}
}

// declaring bounds an emergency as far as the margins show it.
func (o *observed) declaring(d Emergency) utc.Span {
	span := d.span()
	for _, r := range during(o.withMargins, span.Widened(int64(longestStep))) {
		if r.emergency == d.Meaning {
			span.Include(r.Time)
		}
	}
	return span
}
