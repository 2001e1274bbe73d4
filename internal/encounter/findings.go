package encounter

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/separation"
	"github.com/radarchive/radarchive/internal/utc"
)

// Finding is a part of the encounter in whole sentences, which the page and a case's report both show.
type Finding struct {
	Topic string `json:"topic"`
	Text  string `json:"text"`
	// Time is the moment that it tells of, if it has one.
	Time *Instant `json:"time"`
}

func (e *Encounter) addFinding(topic string, at *Instant, format string, args ...any) {
	e.Findings = append(e.Findings, Finding{Topic: topic, Text: fmt.Sprintf(format, args...), Time: at})
}

func (e *Encounter) addRemark(format string, args ...any) {
	e.Remarks = append(e.Remarks, fmt.Sprintf(format, args...))
}

// separationText writes the separation, with its time.
func (e *Encounter) separationText(s *Sample) string {
	if s.VerticalFt == nil {
		return e.Limits.Miles(s.HorizontalNM) + " at " + s.Time.Clock() + ", with a level unknown"
	}
	return e.Limits.Miles(s.HorizontalNM) + " and " + e.Limits.Feet(s.VerticalFt) + " at " + s.Time.Clock()
}

// sourcedText also says where the positions come from.
func (e *Encounter) sourcedText(s *Sample) string {
	if s.positionsFrom() == "" {
		return e.separationText(s)
	}
	return e.separationText(s) + ", by " + s.positionsFrom()
}

func (s *Sample) positionsFrom() string { return sourceNames(s.states[0].Track, s.states[1].Track) }

// sourceNames names the sources of a figure. They may be nil.
func sourceNames(tracks ...*separation.Track) string {
	var names []string
	for _, t := range tracks {
		if t != nil {
			names = append(names, sourceOf(t).String())
		}
	}
	return english.WordSeries(slices.Compact(names), "and")
}

// beyondText says where an event goes beyond the part of it that is in the range.
func beyondText(part, whole utc.Span) string {
	began, goesOn := whole.From < part.From, whole.To > part.To
	switch {
	case began && goesOn:
		return " It began before this range, and goes on after it."
	case began:
		return " It began before this range."
	case goesOn:
		return " It goes on after this range."
	}
	return ""
}

func (e *Encounter) describe() {
	if e.listed.Pending {
		e.addRemark("%s", PendingRemark)
	}
	first, last := e.Flights[0], e.Flights[len(e.Flights)-1]
	switch {
	case len(e.Flights) == 1 && first.Reports == 0:
		e.addFinding("Closest", nil, "It was not seen in this range.")
	case len(e.Flights) == 1:
	case e.Closest != nil:
		e.describeClosest()
		e.describeSeparation()
		e.describeGround()
		e.describeRunway()
		e.describeSensors()
		e.describeUnknowns()
	case first.Reports == 0 || last.Reports == 0 || !first.Seen().Touches(last.Seen()):
		e.addFinding("Closest", nil, "They were not seen at the same time in this range.")
	default:
		e.addFinding("Closest", nil,
			"Not known: at no moment of this range do both have a sound position that can be compared.")
	}
	e.describeOtherTimes()
	e.describeSites()
	for _, f := range e.Flights {
		e.describeEmergencies(f)
	}
	if first.Reports+last.Reports > 0 {
		e.describeAdvisories()
		e.describeThreats()
	}
	e.describeKinds()
	for _, f := range e.Flights {
		e.describeDoubts(f)
	}
}

func (e *Encounter) describeClosest() {
	c := e.Closest
	text := e.separationText(c) + "."
	if c.OnGround {
		text += " At least one was on the ground."
	}
	text += e.coverText(c.Time)
	if e.coverText(c.Time) == "" && (c.Time-second < e.From || c.Time+second >= e.To) {
		text += " That is at an end of this range, so they may have come closer outside it."
	}
	e.addFinding("Closest", &c.Time, "%s", text)
}

// coverText warns of a closest point that has no separation just before it or after it.
func (e *Encounter) coverText(closest Instant) string {
	p := pair(e.Flights)
	before, after := p.measure(int64(closest-second)), p.measure(int64(closest+second))
	if math.IsNaN(before.HorizontalNM + after.HorizontalNM) {
		return " That is at the edge of the sensors' cover, so they may have come closer."
	}
	return ""
}

func (e *Encounter) describeSeparation() {
	for _, c := range e.ClosePairs {
		e.addFinding("Separation", &c.ClosestTime, "Under %s%s%s%s", e.closePairText(c), e.coverText(c.ClosestTime),
			e.verticalText(c), beyondText(c.span(), wholeOf(c, e.listed.Ever.InAir)))
	}
	l, level := e.Limits, e.ClosestLevel
	inAirWithLevels := count(e.Samples, func(s *Sample) bool {
		return !s.OnGround && s.HorizontalNM != nil && s.VerticalFt != nil
	})
	switch {
	case len(e.ClosePairs) > 0:
	case level != nil:
		e.addFinding("Separation", &level.Time, "%s While under %s apart, the least was %s.",
			e.unlistedText(level), l.feetText(), e.sourcedText(level))
	case inAirWithLevels > 0:
		e.addFinding("Separation", nil,
			"At least %s apart in the air, at each moment of this range with both positions and levels.", l.feetText())
	}
}

// unlistedText says why two flights at one level are no close pair.
func (e *Encounter) unlistedText(level *Sample) string {
	l := e.Limits
	switch {
	case *level.HorizontalNM >= l.NM:
		return fmt.Sprintf("Not under %s at once in the air, in this range.", l)
	case e.listed.Pending:
		return "The close pairs of this time have yet to be worked out."
	case l.LowestLevel != nil:
		return fmt.Sprintf("Not under %s at once%s, in this range.", l, l.floorText())
	}
	return "They are not listed as a close pair."
}

// closePairText goes after the word "under".
func (e *Encounter) closePairText(c ClosePair) string {
	when := fmt.Sprintf("for %d s, between %s and %s", c.Seconds, c.From.Clock(), c.To.Clock())
	if c.Seconds <= 1 {
		when = "for about a second"
	}
	return fmt.Sprintf("%s at once%s %s. The nearest in that time was %s.",
		e.Limits, e.Limits.floorText(), when, e.sourcedText(pair(e.Flights).sampleAt(c)))
}

func (e *Encounter) verticalText(c ClosePair) (text string) {
	// Levels come in steps of levelStepFt, so a smaller difference means nothing.
	const levelStepFt, wanderFt = 25, 100
	if c.leastVerticalFt < c.VerticalFt-levelStepFt {
		text = fmt.Sprintf(" Vertically the least was %s at %s, %s apart.",
			e.Limits.Feet(&c.leastVerticalFt), c.leastVerticalTime.Clock(), e.Limits.Miles(&c.leastVerticalNM))
	}
	if e.Limits.Ft > wanderFt && c.leastVerticalFt >= e.Limits.Ft-wanderFt {
		text += fmt.Sprintf(
			" They were at most %d ft inside the vertical limit, and a reported level can wander by as much.", wanderFt)
	}
	return text
}

// wholeOf bounds a close pair as the whole flights have it.
func wholeOf(c ClosePair, ever []ClosePair) utc.Span {
	return c.span().Cover(cover(touching(spansOf(ever), c.span())))
}

func (e *Encounter) describeGround() {
	const topic = "On the ground"
	for _, c := range e.ClosePairsOnGround {
		e.addFinding(topic, &c.ClosestTime, "Counting the time with at least one on the ground, under %s%s",
			e.closePairText(c), beyondText(c.span(), wholeOf(c, e.listed.Ever.WithGround)))
	}
	g := e.ClosestOnGround
	if g != nil && !slices.ContainsFunc(e.ClosePairsOnGround, func(c ClosePair) bool { return c.ClosestTime == g.Time }) {
		e.addFinding(topic, &g.Time, "Closer while at least one was on the ground: %s.", e.sourcedText(g))
	}
}

// describeRunway is for a transponder that says it is in the air during the take-off or landing roll, as many do.
func (e *Encounter) describeRunway() {
	const sameLevel, sameAirportNM = 0.5, 5
	s := cmp.Or(e.ClosestLevel, e.Closest)
	if s.OnGround {
		return
	}
	var names []string
	for n, f := range e.Flights {
		isGroundHere := func(r report) bool {
			return mayBeOnGround(&r.Report) && r.HasLevel() && r.HasPosition() &&
				math.Abs(float64(r.Level)-s.states[n].Level) <= sameLevel &&
				separation.FixOf(&r.Report).DistanceNM(s.states[n].Fix) < sameAirportNM
		}
		if slices.ContainsFunc(e.Flights[0].own, isGroundHere) || slices.ContainsFunc(e.Flights[1].own, isGroundHere) {
			names = append(names, f.Name)
		}
	}
	if len(names) > 0 {
		e.addRemark("At %s, %s had what may be the level of the ground there, and may have been on a runway or a taxiway. "+
			"A flight counts as in the air unless it reports otherwise.", s.Time.Clock(), english.WordSeries(names, "and"))
	}
}

// mayBeOnGround also goes by speed and level, since a Mode A/C transponder and most trackers never say it.
func mayBeOnGround(r *associate.Report) bool {
	const taxiKt, seaLevel = 30, 1
	return r.Has(associate.OnGround) || !r.Has(associate.Airborne) && r.SpeedKt < taxiKt || r.Level <= seaLevel
}

// describeOtherTimes gives no times, since a case would not have their packets.
func (e *Encounter) describeOtherTimes() {
	outside := func(ever, within []ClosePair) int {
		return count(ever, func(c *ClosePair) bool { return len(touching(spansOf(within), c.span())) == 0 })
	}
	if n := outside(e.listed.Ever.InAir, e.ClosePairs); n > 0 {
		e.addRemark("Outside this range they were under %s in the air%s, on %s.",
			e.Limits, e.Limits.floorText(), textfmt.Count(int64(n), "occasion"))
	}
}

// describeUnknowns names the times that the findings cannot speak for.
func (e *Encounter) describeUnknowns() {
	noLevel := count(e.Samples, func(s *Sample) bool {
		return !s.OnGround && s.HorizontalNM != nil && *s.HorizontalNM < e.Limits.NM && s.VerticalFt == nil
	})
	if noLevel > 0 {
		e.addRemark("For %d s they were under %g NM apart with a level unknown. That time is in no close pair.",
			noLevel, e.Limits.NM)
	}
	bothSeen := overlap(e.Flights[0].Seen(), e.Flights[1].Seen())
	noPosition := count(e.Samples, func(s *Sample) bool { return s.HorizontalNM == nil && bothSeen.Contains(int64(s.Time)) })
	if noPosition > 0 {
		e.addRemark("For %d s in the course of both flights, a sound position is missing, and so is the separation.",
			noPosition)
	}
}

// spread is the difference between the greatest and the least value.
func spread(values []float64) float64 { return slices.Max(values) - slices.Min(values) }

func (e *Encounter) describeSensors() {
	c := e.Closest
	a, b := c.states[0], c.states[1]
	if a.Track == nil || b.Track == nil {
		e.addRemark("The reports that the closest point was worked out from are no longer all in the archive.")
		return
	}
	text := fmt.Sprintf("The closest point rests on %s, with reports up to %.1f s apart.",
		c.positionsFrom(), time.Duration(max(a.Step, b.Step)).Seconds())
	if levelsFrom := sourceNames(a.LevelFrom, b.LevelFrom); c.VerticalFt != nil && levelsFrom != c.positionsFrom() {
		text += " The levels are from " + levelsFrom + "."
	}
	var horizontal, vertical []float64
	for _, w := range e.Sensors {
		if w.HorizontalNM != nil {
			horizontal = append(horizontal, *w.HorizontalNM)
		}
		if w.VerticalFt != nil {
			vertical = append(vertical, *w.VerticalFt)
		}
	}
	switch len(horizontal) {
	case 0:
		text += " No one sensor saw both, so any bias between the two is in the figure."
	case 1:
		text += " No other sensor saw both, so nothing confirms it."
	default:
		text += fmt.Sprintf(" The %d sensors that saw both differ by %s", len(horizontal), miles(spread(horizontal)))
		if len(vertical) > 1 {
			text += " and " + feet(spread(vertical))
		}
		text += "."
	}
	e.addFinding("Sensors", nil, "%s", text)
	sdNM := math.Hypot(a.DeviationM, b.DeviationM) / geo.MetresPerNM
	if *c.HorizontalNM < 2*sdNM {
		e.addRemark("The closest distance is near the error that such positions may have, about %s.", miles(sdNM))
	}
}

// describeSites names each radar with no site.
func (e *Encounter) describeSites() {
	if len(e.Flights) < 2 {
		return
	}
	tracks := slices.Concat(e.Flights[0].tracks.Tracks, e.Flights[1].tracks.Tracks)
	for n, t := range tracks {
		isAlike := func(other *separation.Track) bool { return other.Source == t.Source && other.NoSite }
		if !t.NoSite || slices.ContainsFunc(tracks[:n], isAlike) {
			continue
		}
		text := fmt.Sprintf("The site of %s is not known.", sourceOf(t))
		if slices.ContainsFunc(tracks[n+1:], isAlike) {
			text += " Its separations are from its ranges and azimuths, as if it stood at sea level."
		}
		if slices.ContainsFunc(tracks, func(other *separation.Track) bool { return other.Source != t.Source }) {
			text += " Its positions cannot be compared with another sensor's."
		}
		e.addRemark("%s", text)
	}
}

func (e *Encounter) describeKinds() {
	kind := e.Flights[0].Kind
	if len(e.Flights) == 2 && e.Flights[1].Kind == kind && kind != "real" {
		e.addRemark("Both are %s targets.", kind)
		return
	}
	for _, f := range e.Flights {
		if f.Kind != "real" {
			e.addRemark("%s is a %s target.", f.Name, f.Kind)
		}
	}
}
