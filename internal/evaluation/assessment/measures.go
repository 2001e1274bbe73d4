package assessment

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/radarchive/radarchive/internal/evaluation"
)

// measure is a figure of an evaluation, as it is named, shown and limited.
type measure struct {
	key, title string
	unit       unit
	direction  direction
	// Both may be nil. Only a bias has a margin.
	value, margin *float64
}

// direction is the way in which a limit bounds a measure.
type direction int

const (
	atMost direction = iota
	atLeast
	// eitherWay bounds the size of a measure that has a sign.
	eitherWay
)

// group is some measures that are shown together.
type group struct {
	title    string
	measures []measure
}

func asFloat(n *int64) *float64 {
	if n == nil {
		return nil
	}
	return new(float64(*n))
}

// groupsOf is the table of all the measures: key, title, unit, direction, value and margin.
func groupsOf(e *evaluation.Evaluation) []group {
	return []group{
		{"Basis", []measure{
			{"reports", "Reports", unitless, atLeast, asFloat(&e.Reports), nil},
			{"compared", "Reports compared", unitless, atLeast, asFloat(&e.Compared), nil},
			{"unreferenced", "Reports with no reference", unitless, atMost, asFloat(&e.Unreferenced), nil},
			{"flights", "Flights compared", unitless, atLeast, asFloat(&e.Flights), nil},
			{"reference_sd_m", "Uncertainty of the reference", metres, atMost, e.ReferenceSDM, nil},
		}},
		{"Detection", []measure{
			{"detection_rate", "Detection", share, atLeast, e.DetectionRate, nil},
			{intervalKey, "Update interval", seconds, atMost, e.UpdateIntervalS, nil},
			{"expected", "Updates expected", unitless, atLeast, ifDetected(e, e.Expected), nil},
			{"missed", "Updates missed", unitless, atMost, ifDetected(e, e.Missed), nil},
			{"long_gaps", "Long gaps", unitless, atMost, asFloat(e.LongGaps), nil},
		}},
		{"Position", []measure{
			{"position_median_m", "Median position error", metres, atMost, e.PositionMedianM, nil},
			{"position_p95_m", "95th-percentile position error", metres, atMost, e.PositionP95M, nil},
			{"position_rms_m", "RMS position error", metres, atMost, e.PositionRMSM, nil},
			{"along_median_m", "Median error along the course", metres, eitherWay, e.AlongMedianM, nil},
			{"along_rms_m", "RMS error along the course", metres, atMost, e.AlongRMSM, nil},
			{"across_median_m", "Median error across the course", metres, eitherWay, e.AcrossMedianM, nil},
			{"across_rms_m", "RMS error across the course", metres, atMost, e.AcrossRMSM, nil},
		}},
		{"Codes", []measure{
			{"squawk_present", "Squawk present", share, atLeast, e.SquawkPresent, nil},
			{"squawk_right", "Squawk right", share, atLeast, e.SquawkRight, nil},
			{"level_present", "Level present", share, atLeast, e.LevelPresent, nil},
			{"level_right", "Level right", share, atLeast, e.LevelRight, nil},
			{"identity_present", "Identity present", share, atLeast, e.IdentityPresent, nil},
			{"identity_right", "Identity right", share, atLeast, e.IdentityRight, nil},
		}},
		{"Bias and noise", []measure{
			{"azimuth_bias_deg", "Azimuth bias", degrees, eitherWay, e.AzimuthBiasDeg, e.AzimuthBiasMarginDeg},
			{"range_bias_m", "Range bias", metres, eitherWay, e.RangeBiasM, e.RangeBiasMarginM},
			{"range_gain_m_per_nm", "Range gain", metresPerNM, eitherWay, e.RangeGainMPerNM, e.RangeGainMarginMPerNM},
			{"time_bias_s", "Time bias", seconds, eitherWay, e.TimeBiasS, e.TimeBiasMarginS},
			{"azimuth_sd_deg", "Azimuth noise", degrees, atMost, e.AzimuthSDDeg, nil},
			{"range_sd_m", "Range noise", metres, atMost, e.RangeSDM, nil},
			{"azimuth_error_deg", "Median azimuth error", degrees, eitherWay, e.AzimuthErrorDeg, nil},
			{"range_error_m", "Median range error", metres, eitherWay, e.RangeErrorM, nil},
		}},
	}
}

// ifDetected keeps "none missed" from meeting a limit when detection was not measured.
func ifDetected(e *evaluation.Evaluation, n int64) *float64 {
	if e.DetectionRate == nil {
		return nil
	}
	return asFloat(&n)
}

var distanceKey = regexp.MustCompile(`^position_(within|beyond)_(\d{1,7}(?:\.\d{1,2})?)_m$`)

// distanceOf reads a key such as position_within_50_m. side is within or beyond. The distance is 0 for any other key.
func distanceOf(key string) (side string, distance float64) {
	if parts := distanceKey.FindStringSubmatch(key); parts != nil {
		distance, _ = strconv.ParseFloat(parts[2], 64) // the pattern has matched it
		return parts[1], distance
	}
	return "", 0
}

func measureOf(e *evaluation.Evaluation, key string) (m measure, known bool) {
	if side, distance := distanceOf(key); distance > 0 {
		return shareOfErrors(e, key, side, distance), true
	}
	for _, g := range groupsOf(e) {
		for _, m := range g.measures {
			if m.key == key {
				return m, true
			}
		}
	}
	return measure{}, false
}

func shareOfErrors(e *evaluation.Evaluation, key, side string, distance float64) measure {
	m := measure{key: key, title: "Positions " + side + " " + metres.formatExact(distance), unit: share}
	// Whole reports are counted, so that exactly 95% of them is not a rounding error short of 95%.
	all := float64(e.Errors.Count())
	some := math.Round(e.Errors.ShareBeyond(distance) * all)
	if side == "within" {
		m.direction = atLeast
		some = all - some
	}
	if all > 0 {
		m.value = new(some / all)
	}
	return m
}

// format writes the value in a unit, with its sign and margin if it has them.
func (m measure) format(u unit) string {
	text := u.number(*m.value)
	if m.direction == eitherWay && *m.value > 0 && text != u.number(0) {
		text = "+" + text
	}
	if m.margin != nil {
		text += " ± " + u.distinguishing(*m.margin, 0).number(*m.margin)
	}
	return text + u.symbol
}

func (m measure) String() string {
	if m.value == nil {
		return absent
	}
	return m.format(m.unit.withDecimalsFor(*m.value))
}

// name is the title within a sentence.
func (m measure) name() string {
	if strings.HasPrefix(m.title, "RMS") {
		return m.title
	}
	return strings.ToLower(m.title[:1]) + m.title[1:]
}

// negligible biases are below what any reference can vouch for.
var negligible = map[string]float64{
	"range_bias_m":        5,
	"range_gain_m_per_nm": 0.05,
	"azimuth_bias_deg":    0.003,
	"time_bias_s":         0.01,
}

// isSignificant says that a bias's 95% interval does not hold zero, and that it is not negligible.
func (m measure) isSignificant() bool {
	return math.Abs(*m.value) > negligible[m.key] && (m.margin == nil || math.Abs(*m.value) > *m.margin)
}

// figure is a line of a table of measures.
type figure struct{ Key, Title, Value string }

type figures struct {
	Title string
	Lines []figure
}

// figures leaves out a group that has no value at all, such as the biases of what is no radar.
func (res *Result) figures() (tables []figures) {
	for _, g := range groupsOf(&res.Evaluation) {
		table := figures{Title: g.title}
		hasValue := false
		for _, m := range g.measures {
			table.Lines = append(table.Lines, figure{Key: m.key, Title: m.title, Value: m.String()})
			hasValue = hasValue || m.value != nil
		}
		if hasValue {
			tables = append(tables, table)
		}
	}
	return tables
}

var keyInNote = regexp.MustCompile(`\b[a-z]+(_[a-z0-9]+)+\b`)

// Remarks are the notes for people, with the measures' names in place of their keys.
func (res *Result) Remarks() []string {
	remarks := []string{}
	for _, note := range res.Notes {
		remark := keyInNote.ReplaceAllStringFunc(note, func(key string) string {
			m, known := measureOf(&res.Evaluation, key)
			switch {
			case !known:
				return key
			case strings.HasPrefix(note, key):
				return m.title
			case strings.HasSuffix(key, "_right"):
				return "check of the " + strings.TrimSuffix(key, "_right")
			}
			return m.name()
		})
		remarks = append(remarks, remark)
	}
	return remarks
}
