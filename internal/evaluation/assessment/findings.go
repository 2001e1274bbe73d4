package assessment

import (
	"fmt"
	"math"
	"slices"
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

// The tones. Open is for what could not be judged.
const (
	Plain Tone = "plain"
	Good  Tone = "good"
	Bad   Tone = "bad"
	Open  Tone = "open"
)

// Finding is a part of the result, in whole sentences.
type Finding struct {
	Topic string `json:"topic"`
	Text  string `json:"text"`
	Tone  Tone   `json:"tone"`
}

// Findings are the result in plain words. That on the limits, if there are any, is first.
func (res *Result) Findings() []Finding {
	all := []Finding{
		res.onLimits(), res.onDetection(), res.onPosition(), res.onBias(),
		res.onSite(), res.onCodes(), res.onRules(), res.onBasis(),
	}
	return slices.DeleteFunc(all, func(f Finding) bool { return f.Text == "" })
}

func (res *Result) onDetection() Finding {
	if res.DetectionRate == nil {
		return Finding{Topic: "Detection", Text: "Not measured.", Tone: Open}
	}
	where := "where it has cover"
	if res.Area != nil {
		where = "inside " + res.Area.Name
	}
	text := fmt.Sprintf("It gave %s of the %s due %s",
		share.format(*res.DetectionRate), textfmt.Count(res.Expected, "update"), where)
	if res.UpdateIntervalS != nil {
		text += ", one every " + seconds.formatExact(math.Round(*res.UpdateIntervalS*100)/100)
	}
	text += "."
	if res.LongGaps != nil && *res.LongGaps > 0 {
		text += fmt.Sprintf(" It left %s of three updates or more.", textfmt.Count(*res.LongGaps, "gap"))
	}
	return Finding{Topic: "Detection", Text: text, Tone: Plain}
}

func (res *Result) onPosition() Finding {
	if res.PositionMedianM == nil || res.PositionP95M == nil {
		return Finding{Topic: "Position", Text: "Not measured.", Tone: Open}
	}
	text := fmt.Sprintf("Half of its positions are within %s of the reference, and 95%% within %s.",
		metres.format(*res.PositionMedianM), metres.format(*res.PositionP95M))
	return Finding{Topic: "Position", Text: text, Tone: Plain}
}

// biasWords say what a positive and a negative bias mean.
var biasWords = []struct{ key, name, positive, negative string }{
	{
		key: "azimuth_bias_deg", name: "azimuth",
		positive: "Its picture is turned clockwise by %s.", negative: "Its picture is turned anticlockwise by %s.",
	}, {
		key: "range_bias_m", name: "range",
		positive: "Its ranges are too long by %s.", negative: "Its ranges are too short by %s.",
	}, {
		key: "range_gain_m_per_nm", name: "range gain",
		positive: "Its ranges stretch by %s.", negative: "Its ranges shrink by %s.",
	}, {
		key: "time_bias_s", name: "time",
		positive: "Its time stamps are late by %s.", negative: "Its time stamps are early by %s.",
	},
}

func (res *Result) onBias() Finding {
	var sentences, none, unknown []string
	for _, b := range biasWords {
		m, _ := measureOf(&res.Evaluation, b.key)
		switch {
		case m.value == nil:
			unknown = append(unknown, b.name)
		case !m.isSignificant():
			none = append(none, b.name)
		default:
			form := b.positive
			if *m.value < 0 {
				form = b.negative
			}
			// The sentence gives the direction, so the number has no sign.
			m.value = new(math.Abs(*m.value))
			m.direction = atMost
			sentences = append(sentences, fmt.Sprintf(form, m))
			if m.unit == degrees {
				at100NM := *m.value * geo.Degree * 100 * geo.MetresPerNM
				sentences = append(sentences, "That is "+metres.format(at100NM)+" at 100 NM.")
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
	if m, _ := measureOf(&res.Evaluation, "range_error_m"); res.RangeBiasM == nil && m.value != nil {
		sentences = append(sentences, fmt.Sprintf("As reported, its median range error is %s.", m))
	}
	return Finding{Topic: "Bias", Text: strings.Join(sentences, " "), Tone: Plain}
}

func (res *Result) onSite() Finding {
	if res.LikelySite == nil || res.Site == nil {
		return Finding{}
	}
	site := frameAt(res.Site.Latitude, res.Site.Longitude)
	east, north, _ := site.Local(res.LikelySite.Latitude, res.LikelySite.Longitude, 0)
	text := fmt.Sprintf("Its site looks wrong: the plots put it %s away, at %s.",
		metres.format(math.Hypot(east, north)), formatSite(res.LikelySite))
	return Finding{Topic: "Site", Text: text, Tone: Bad}
}

func (res *Result) onCodes() Finding {
	var sentences []string
	for _, code := range res.CodeList() {
		var text string
		switch {
		case code.Present == nil:
			continue
		case *code.Present == 0:
			text = "never present."
		case code.Right == nil:
			text = share.format(*code.Present) + " present, with nothing to check it against."
		default:
			text = share.format(*code.Present) + " present, " + share.format(*code.Right) + " right."
		}
		sentences = append(sentences, strings.ToUpper(code.Name[:1])+code.Name[1:]+": "+text)
	}
	return Finding{Topic: "Codes", Text: strings.Join(sentences, " "), Tone: Plain}
}

func (res *Result) onRules() Finding {
	broken, kept, unchecked := res.sortedRules()
	checked := textfmt.Count(int64(len(broken)+len(kept)), "rule")
	f := Finding{Topic: "Rules", Text: "Its data keeps the " + checked + " that could be checked.", Tone: Plain}
	var required int
	for _, r := range broken {
		if r.Required {
			required++
			f.Tone = Bad
		}
	}
	switch {
	case len(broken)+len(kept) == 0:
		return Finding{Topic: "Rules", Text: "No rule of a specification was checked.", Tone: Open}
	case len(broken) > 0:
		f.Text = fmt.Sprintf("Its data breaks %d of the %s that could be checked: %d required, %d recommended.",
			len(broken), checked, required, len(broken)-required)
	}
	if len(unchecked) > 0 {
		f.Text += fmt.Sprintf(" Another %d could not be checked, which is no pass.", len(unchecked))
	}
	return f
}

func (res *Result) onBasis() Finding {
	if res.Reference == nil || res.Compared == 0 {
		text := fmt.Sprintf("None of its %s could be compared with a reference.", textfmt.Count(res.Reports, "report"))
		return Finding{Topic: "Basis", Text: text, Tone: Open}
	}
	var where string
	if res.Area != nil {
		where = " in the area"
	}
	text := fmt.Sprintf("%s of its %s, on %s, could be compared with %s%s.", humanize.Comma(res.Compared),
		textfmt.Count(res.Reports, "report"), textfmt.Count(res.Flights, "flight"), res.referenceName(), where)
	if res.ReferenceSDM != nil {
		text += " That reference is itself uncertain by about " + metres.format(*res.ReferenceSDM) + "."
	}
	return Finding{Topic: "Basis", Text: text, Tone: Plain}
}

func (res *Result) referenceName() string {
	switch {
	case res.Reference == nil:
		return "none"
	case *res.Reference == evaluation.ADSB:
		return "ADS-B"
	case *res.Reference == evaluation.Tracks:
		return "system tracks"
	}
	return "sensor " + *res.Reference
}

func (res *Result) title() string {
	if res.Site != nil && res.Site.Name != "" {
		return fmt.Sprintf("%s, sensor %s, CAT%03d", res.Site.Name, res.Sensor, res.Category)
	}
	return fmt.Sprintf("Sensor %s, CAT%03d", res.Sensor, res.Category)
}

// formatPeriod leaves the date off the end if it is that of the start.
func formatPeriod(from, to time.Time) string {
	from, to = from.UTC(), to.UTC()
	endLayout := time.DateTime
	if from.Format(time.DateOnly) == to.Format(time.DateOnly) {
		endLayout = time.TimeOnly
	}
	return from.Format(time.DateTime) + " to " + to.Format(endLayout)
}

func formatSite(s *evaluation.Site) string {
	return fmt.Sprintf("%.5f°, %.5f°", s.Latitude, s.Longitude)
}
