package associate

import (
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

// Traits tell what sort of target some reports are of. They are all zero in a tracklet of an earlier release.
type Traits struct {
	// IsJudged says that the traits are known, of every tracklet.
	IsJudged bool
	// Coasted counts the reports that are extrapolated, and AsVehicle those that say that it is one.
	Coasted, AsVehicle int64
	// Flying counts those that show it in flight, up to enoughReports in a tracklet.
	Flying int64
	// LastDetected is when a sensor last saw it, or 0.
	LastDetected int64
	// IsLocated says that it has a position, and IsMeasured that some sensor did not take that from the target.
	IsLocated, IsMeasured bool
	HasMoved, WasOnGround bool
	// IsCalledFixed says that other reports with its address are of a fixed target.
	IsCalledFixed bool
}

// enoughReports is how many it takes to believe something of a target. Fewer may be strays.
const enoughReports = 3

// Add takes in those of another tracklet of the flight.
func (t *Traits) Add(other *Traits) {
	t.IsJudged = t.IsJudged && other.IsJudged
	t.Coasted += other.Coasted
	t.AsVehicle += other.AsVehicle
	t.Flying += other.Flying
	t.LastDetected = max(t.LastDetected, other.LastDetected)
	t.IsLocated = t.IsLocated || other.IsLocated
	t.IsMeasured = t.IsMeasured || other.IsMeasured
	t.HasMoved = t.HasMoved || other.HasMoved
	t.WasOnGround = t.WasOnGround || other.WasOnGround
	t.IsCalledFixed = t.IsCalledFixed || other.IsCalledFixed
}

func (s *Stats) detections() int64 { return s.Count - s.Coasted }

// isBelieved takes the count of the reports that say something.
func (s *Stats) isBelieved(count int64) bool {
	return count > 0 && count >= min(enoughReports, (s.detections()+1)/2)
}

// HasFlown says that it was in the air at some time.
func (s *Stats) HasFlown() bool { return s.isBelieved(s.Flying) }

// IsVehicle needs only a few reports that say so, since other sensors cannot tell.
func (s *Stats) IsVehicle() bool {
	const oneIn = 100
	return s.Kind == Real && s.isBelieved(s.AsVehicle) && s.AsVehicle >= s.Count/oneIn && !s.HasFlown()
}

// IsFixed tells a fixed transponder that is not flagged, or an obstacle, from an aircraft that is parked or hovers.
func (s *Stats) IsFixed() bool {
	const (
		// monitorSquawk is set aside for the transponders that radars check themselves by.
		monitorSquawk = "7777"
		// maxDrift is how many flight levels the weather moves a real altimeter by.
		maxDrift = 3
	)
	if !s.IsJudged || !s.IsLocated || s.HasMoved || s.IsVehicle() {
		return false
	}
	lasted := time.Duration(s.Last - s.First)
	keptLevel := s.Lowest != nil && *s.Highest-*s.Lowest <= maxDrift
	hasCallsign := len(s.Callsigns.Values) > 0
	switch {
	case s.IsCalledFixed:
		return true
	case s.detections() < minReplies:
		return false
	case len(s.Squawks.Values) > 0 && s.Squawks.Ranked()[0] == monitorSquawk:
		return lasted >= 30*time.Second
	case keptLevel && *s.Lowest > highestGround && s.IsMeasured && !s.WasOnGround: // nothing stands or hovers there
		isStill := s.Address == "" && s.FlownNM <= stopRadiusNM // which is not measured if there is an address
		return lasted >= 2*time.Minute || isStill && lasted >= 30*time.Second
	case keptLevel && !hasCallsign && !s.WasOnGround:
		return lasted >= 10*time.Minute
	case keptLevel && s.HasFlown() && !s.WasOnGround:
		return lasted >= time.Hour
	}
	return lasted >= 12*time.Hour
}

// traitsOf takes a tracklet's own reports, and those with its margins.
func traitsOf(own, withMargins []*Report) Traits {
	t := Traits{IsJudged: true}
	var onGround int
	for _, r := range own {
		if r.Kind == Vehicle {
			t.AsVehicle++
		}
		if r.Has(Extrapolated) {
			t.Coasted++
			continue
		}
		t.LastDetected = max(t.LastDetected, r.detectedAt())
		if r.HasPosition() {
			t.IsLocated = true
			t.IsMeasured = t.IsMeasured || r.SensorType != ADSB
		}
		if r.IsOnGround() {
			onGround++
		} else if t.Flying < enoughReports && mayBeAloft(r) && r.SpeedKt >= flyingKt {
			t.Flying++
		}
	}
	t.WasOnGround = onGround >= min(enoughReports, len(own))
	if t.Flying < enoughReports && t.AsVehicle == 0 && onGround < len(own) {
		t.Flying = max(t.Flying, countSlowFlying(withMargins, own[0].Time, own[len(own)-1].Time))
	}
	return t
}

// mayBeAloft passes over a surface radar's plots, whose clutter can be fast.
func mayBeAloft(r *Report) bool {
	return !r.Has(Extrapolated) && !r.IsOnGround() && (r.SensorType != Surface || r.HasLevel())
}

// countSlowFlying gives Traits.Flying of the reports from one time to another, where no speed shows it.
// It judges each spell in which the transponder does not say that it is on the ground.
func countSlowFlying(reports []*Report, from, to int64) (count int64) {
	for start := 0; start < len(reports); {
		length := slices.IndexFunc(reports[start:], func(r *Report) bool { return r.Has(OnGround) })
		if length < 0 {
			length = len(reports) - start
		}
		spell := reports[start : start+length]
		if length > 0 && isInFlight(spell, length < len(reports)) {
			for _, r := range spell {
				if from <= r.Time && r.Time <= to && mayBeAloft(r) {
					count++
				}
			}
		}
		start += length + 1
	}
	return min(count, enoughReports)
}

// isInFlight judges a spell. nearGround says that the transponder is on the ground just before or after it.
func isInFlight(spell []*Report, nearGround bool) bool {
	const (
		// The ground bit of a taxiing aircraft may be wrong for this long.
		flickerS = 45
		// minClimb is more flight levels than Mode C wavers by.
		minClimb    = 2.5
		minTravelNM = 0.4
	)
	var first *Report
	var levels Stats
	var saysAirborne bool
	for _, r := range spell {
		if !mayBeAloft(r) {
			continue
		}
		// Multilateration clears the ground bit, and gives level 0, when it knows no better.
		isAirportSensor := r.SensorType == MLAT || r.SensorType == Surface
		if r.HasLevel() && (r.Level != 0 || !isAirportSensor) {
			levels.IncludeLevel(r.Level)
			saysAirborne = saysAirborne || r.Has(Airborne) && (nearGround || !isAirportSensor)
		}
		if first == nil && r.HasPosition() {
			first = r
		} else if first != nil && r.Source == first.Source && r.isComparableWith(first) {
			nm := r.Position.Distance(first.Position) - combinedError(r, first)/2
			if nm >= minTravelNM && nm*geo.SecondsPerHour >= maxTaxiKt*seconds(r.Time-first.Time) {
				return true
			}
		}
	}
	if levels.Lowest == nil || nearGround && seconds(spell[len(spell)-1].Time-spell[0].Time) < flickerS {
		return false
	}
	return saysAirborne || *levels.Highest-*levels.Lowest >= minClimb || *levels.Lowest > highestGround
}
