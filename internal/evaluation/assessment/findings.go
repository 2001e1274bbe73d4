package assessment

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// Tone is how a finding bears on the sensor.
type Tone string

// Open is for what could not be judged.
const (
	Plain Tone = "plain"
	Good  Tone = "good"
	Bad   Tone = "bad"
	Open  Tone = "open"
)

// Finding is a part of the verdict, in whole sentences.
type Finding struct {
	Topic string `json:"topic"`
	Text  string `json:"text"`
	Tone  Tone   `json:"tone"`
}

// Findings are the verdict in plain words. That on the limits, if there are any, is first.
func (v *Verdict) Findings() (all []Finding) {
	for _, f := range []Finding{v.onLimits(), v.onDetection(), v.onPosition(), v.onBias(), v.onSite(), v.onCodes(), v.onRules(), v.onBasis()} {
		if f.Text != "" {
			all = append(all, f)
		}
	}
	return all
}

func (v *Verdict) onDetection() Finding {
	if v.DetectionRate == nil {
		return Finding{"Detection", "Not measured.", Open}
	}
	where := "where it has cover"
	if v.Area != nil {
		where = "inside " + v.Area.Name
	}
	text := fmt.Sprintf("It gave %s of the %s due %s", share.word(*v.DetectionRate), textfmt.Count(v.Expected, "update"), where)
	if v.UpdateIntervalS != nil {
		text += ", one every " + seconds.exact(math.Round(*v.UpdateIntervalS*100)/100)
	}
	if text += "."; v.LongGaps != nil && *v.LongGaps > 0 {
		text += fmt.Sprintf(" It left %s of three updates or more.", textfmt.Count(*v.LongGaps, "gap"))
	}
	return Finding{"Detection", text, Plain}
}

func (v *Verdict) onPosition() Finding {
	if v.PositionMedianM == nil || v.PositionP95M == nil {
		return Finding{"Position", "Not measured.", Open}
	}
	return Finding{"Position", fmt.Sprintf("Half of its positions are within %s of the reference, and 95%% within %s.",
		metres.word(*v.PositionMedianM), metres.word(*v.PositionP95M)), Plain}
}

// biasWords say what a positive and a negative bias mean.
var biasWords = []struct{ key, name, positive, negative string }{
	{"azimuth_bias_deg", "azimuth", "Its picture is turned clockwise by %s.", "Its picture is turned anticlockwise by %s."},
	{"range_bias_m", "range", "Its ranges are too long by %s.", "Its ranges are too short by %s."},
	{"range_gain_m_per_nm", "range gain", "Its ranges stretch by %s.", "Its ranges shrink by %s."},
	{"time_bias_s", "time", "Its time stamps are late by %s.", "Its time stamps are early by %s."},
}

func (v *Verdict) onBias() Finding {
	var sentences, none, unknown []string
	for _, b := range biasWords {
		switch m, _ := measureOf(&v.Evaluation, b.key); {
		case m.value == nil:
			unknown = append(unknown, b.name)
		case !m.isFound():
			none = append(none, b.name)
		default:
			form := b.positive
			if *m.value < 0 {
				form = b.negative
			}
			m.value, m.sense = new(math.Abs(*m.value)), atMost
			sentences = append(sentences, fmt.Sprintf(form, m))
			if m.unit == degrees {
				sentences = append(sentences, "That is "+metres.word(*m.value*geo.Degree*100*geo.MetresPerNM)+" at 100 NM.")
			}
		}
	}
	if len(unknown) == len(biasWords) {
		return Finding{} // it may be no radar; otherwise a note says why
	}
	if len(none) > 0 {
		sentences = append(sentences, "None found in "+english.WordSeries(none, "or")+".")
	}
	if len(unknown) > 0 {
		sentences = append(sentences, "Not measured in "+english.WordSeries(unknown, "or")+".")
	}
	if m, _ := measureOf(&v.Evaluation, "range_error_m"); v.RangeBiasM == nil && m.value != nil {
		sentences = append(sentences, fmt.Sprintf("As reported, its median range error is %s.", m))
	}
	return Finding{"Bias", strings.Join(sentences, " "), Plain}
}

func (v *Verdict) onSite() Finding {
	if v.LikelySite == nil || v.Site == nil {
		return Finding{}
	}
	east, north, _ := frameAt(v.Site.Latitude, v.Site.Longitude).Local(v.LikelySite.Latitude, v.LikelySite.Longitude, 0)
	return Finding{"Site", fmt.Sprintf("Its site looks wrong: the plots put it %s away, at %s.", metres.word(math.Hypot(east, north)), place(v.LikelySite)), Bad}
}

func (v *Verdict) onCodes() Finding {
	var sentences []string
	for _, code := range []struct {
		name           string
		present, right *float64
	}{{"Squawk", v.SquawkPresent, v.SquawkRight}, {"Level", v.LevelPresent, v.LevelRight}, {"Identity", v.IdentityPresent, v.IdentityRight}} {
		switch {
		case code.present == nil:
		case *code.present == 0:
			sentences = append(sentences, code.name+": never present.")
		case code.right == nil:
			sentences = append(sentences, fmt.Sprintf("%s: %s present, with nothing to check it against.", code.name, share.word(*code.present)))
		default:
			sentences = append(sentences, fmt.Sprintf("%s: %s present, %s right.", code.name, share.word(*code.present), share.word(*code.right)))
		}
	}
	return Finding{"Codes", strings.Join(sentences, " "), Plain}
}

func (v *Verdict) onRules() Finding {
	broken, kept, unchecked := v.sortedRules()
	checked := textfmt.Count(int64(len(broken)+len(kept)), "rule")
	f := Finding{"Rules", "Its data keeps the " + checked + " that could be checked.", Plain}
	var required int
	for _, r := range broken {
		if r.Required {
			required, f.Tone = required+1, Bad
		}
	}
	switch {
	case len(broken)+len(kept) == 0:
		return Finding{"Rules", "No rule of a specification was checked.", Open}
	case len(broken) > 0:
		f.Text = fmt.Sprintf("Its data breaks %d of the %s that could be checked: %d required, %d recommended.", len(broken), checked, required, len(broken)-required)
	}
	if len(unchecked) > 0 {
		f.Text += fmt.Sprintf(" Another %d could not be checked, which is no pass.", len(unchecked))
	}
	return f
}

func (v *Verdict) onBasis() Finding {
	if v.Reference == nil || v.Compared == 0 {
		return Finding{"Basis", fmt.Sprintf("None of its %s could be compared with a reference.", textfmt.Count(v.Reports, "report")), Open}
	}
	var where string
	if v.Area != nil {
		where = " in the area"
	}
	text := fmt.Sprintf("%s of its %s, on %s, could be compared with %s%s.",
		humanize.Comma(v.Compared), textfmt.Count(v.Reports, "report"), textfmt.Count(v.Flights, "flight"), v.referenceName(), where)
	if v.ReferenceSDM != nil {
		text += " That reference is itself uncertain by about " + metres.word(*v.ReferenceSDM) + "."
	}
	return Finding{"Basis", text, Plain}
}

func (v *Verdict) referenceName() string {
	switch {
	case v.Reference == nil:
		return "none"
	case *v.Reference == evaluation.ADSB:
		return "ADS-B"
	case *v.Reference == evaluation.Tracks:
		return "system tracks"
	}
	return "sensor " + *v.Reference
}

func (v *Verdict) title() string {
	if v.Site != nil && v.Site.Name != "" {
		return fmt.Sprintf("%s, sensor %s, CAT%03d", v.Site.Name, v.Sensor, v.Category)
	}
	return fmt.Sprintf("Sensor %s, CAT%03d", v.Sensor, v.Category)
}

func period(from, to time.Time) string {
	from, to, end := from.UTC(), to.UTC(), time.DateTime
	if from.Format(time.DateOnly) == to.Format(time.DateOnly) {
		end = time.TimeOnly
	}
	return from.Format(time.DateTime) + " to " + to.Format(end)
}

func place(s *evaluation.Site) string { return fmt.Sprintf("%.5f°, %.5f°", s.Latitude, s.Longitude) }

func frameAt(latitude, longitude float64) *geo.Frame {
	return new(geo.NewFrame(latitude, longitude, 0))
}
