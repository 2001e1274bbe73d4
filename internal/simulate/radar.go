package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// The simulated sensors have an area code that no country has.
const areaCode = 250

// radar sends CAT048 and CAT034.
type radar struct {
	*sensor.Frame
	flawed
	// period is the time of a turn, and nextNorth when the next begins, in seconds.
	period, nextNorth float64
	// tracks are kept only if they coast or are ended.
	tracks []track
}

const (
	maxRangeNM = 200 // NM
	sectors    = 32
)

// The values of I034/000 and of I048/020 TYP that are sent.
const (
	northMarker, sectorCrossing           = 1, 2
	noDetection, singleSSR, modeSRollCall = 0, 2, 5
)

// newRadar puts one beside each airport in turn, and further off each time round. number counts from 0.
func newRadar(number int, flaws Flaws, seed uint64) *radar {
	const towerM = 30
	home := airports[number%len(airports)]
	round := number / len(airports)
	site := home.Sail(home.runway+90, 1+7*float64(round))
	id := sensor.Of(areaCode, uint8(1+number), true)
	r := &radar{
		Frame: sensor.NewFrame(sensor.Site{
			Sensor:    id,
			Latitude:  site.Latitude,
			Longitude: site.Longitude,
			Height:    math.Round(home.elevation*geo.MetresPerFoot) + towerM,
		}),
		flawed: newFlawed(flaws, seed, id),
		// Antennas turn at different speeds, and out of step.
		period:    4 + float64(number%3),
		nextNorth: float64(number%7) / 8,
	}
	r.placeGroundTargets(id, []airport{home})
	return r
}

// plot is a sighting as a radar measures it, in NM and degrees.
type plot struct {
	sighting
	slantRange, azimuth float64
}

// measure also says whether the sighting is in view.
func (r *radar) measure(s sighting) (p plot, visible bool) {
	east, north, up := r.Local(s.Latitude, s.Longitude, s.altitude*geo.MetresPerFoot)
	horizontal := math.Hypot(east, north)
	slantRange := math.Hypot(horizontal, up) / geo.MetresPerNM
	const lowestSlope, highestSlope = -0.01, 2 // the horizon, and the cone of silence
	visible = slantRange < maxRangeNM && up > horizontal*lowestSlope && up < horizontal*highestSlope
	return plot{sighting: s, slantRange: slantRange, azimuth: geo.Bearing(east, north)}, visible
}

// pointsAt is when the beam has some azimuth in the next scan.
func (r *radar) pointsAt(azimuth float64) float64 { return r.nextNorth + r.period*azimuth/360 }

// look returns a flight's true plot in the next scan, and whether it is in view.
func (t *Traffic) look(r *radar, f *flight) (plot, bool) {
	// The first look says when the beam meets the aircraft, and the second where that is by then.
	first, _ := r.measure(t.sight(f, r.nextNorth))
	return r.measure(t.sight(f, r.pointsAt(first.azimuth)))
}

// scan queues everything that one turn of the antenna sends.
func (t *Traffic) scan(r *radar) {
	for sector := range sectors {
		when := r.nextNorth + r.period*float64(sector)/sectors
		if sector == 0 {
			b := t.beginRecord(34, r.Sensor, "030", when)
			b.Set("000", northMarker)
			b.Set("041", r.period)
			b.Set("120/LAT", r.Latitude)
			b.Set("120/LON", r.Longitude)
			b.Set("120/HGT", r.Height)
			t.queue(b, r.Sensor, when)
		}
		b := t.beginRecord(34, r.Sensor, "030", when)
		b.Set("000", sectorCrossing)
		b.Set("020", float64(sector)*360/sectors)
		t.queue(b, r.Sensor, when)
	}
	t.detect(r)
	for _, f := range r.ground {
		p, _ := t.look(r, f)
		t.queuePlot(r, p, r.newNoise(r.random))
	}
	r.nextNorth += r.period
}

// detect queues a scan's plots of the flights.
func (t *Traffic) detect(r *radar) {
	keepsTracks := r.Coast > 0 || r.TrackEndS > 0
	var seen []sighting
	for _, f := range t.flights {
		p, visible := t.look(r, f)
		if !visible || t.random.Float64() >= r.Detection {
			continue
		}
		// This is drawn in a hole too, so that a hole changes no other report.
		noise := r.newNoise(t.random)
		if r.Hole.covers(f, p.when) {
			continue
		}
		if keepsTracks {
			seen = append(seen, p.sighting)
		}
		sent := p
		r.falsify(&sent.sighting)
		if sent.falsehood == positionSpike {
			sent, _ = r.measure(sent.sighting)
		}
		t.queuePlot(r, sent, noise)
		t.ghosts(r, f, p)
	}
	t.coast(r, seen)
}

// noise is what is random in each plot.
type noise struct {
	rangeNM, azimuth float64
	replies          int
}

func (r *radar) newNoise(random *rand.Rand) noise {
	return noise{
		rangeNM: random.NormFloat64() * (r.RangeNoiseM / geo.MetresPerNM),
		azimuth: random.NormFloat64() * r.AzimuthNoiseDeg,
		replies: 1 + random.IntN(4),
	}
}

// roundAngle keeps a direction below 360° once it is rounded to a field of so many bits.
func roundAngle(degrees float64, bits int) float64 {
	step := 360 / math.Ldexp(1, bits)
	return math.Mod(math.Round(degrees/step)*step+360, 360)
}

func (t *Traffic) queuePlot(r *radar, p plot, n noise) {
	const farthestNM = 255.9 // that I048/040 holds
	f := p.flight
	b := t.beginRecord(48, r.Sensor, "140", p.when+r.ClockS)
	b.Set("020/SIM", 1)
	if f.flagged {
		b.Set("020/RAB", 1)
	}
	slantRange := p.slantRange*(1+r.RangeGain) + r.RangeBiasM/geo.MetresPerNM + n.rangeNM
	b.Set("040/RHO", max(0, min(slantRange, farthestNM)))
	b.Set("040/THETA", roundAngle(p.azimuth+r.AzimuthBiasDeg+n.azimuth, 16))
	b.SetText("070/MODE3A", p.squawk)
	b.Set("090/FL", p.altitude/geo.FeetPerLevel)
	if !r.NoTracker && !p.isGhost() {
		setTrack(b, p.sighting)
	}
	if !r.NoModeS {
		b.SetText("220", f.address)
		b.SetText("240", p.callsign)
	}
	switch {
	case p.extrapolated:
		b.Set("020/TYP", noDetection)
	case r.NoModeS:
		b.Set("020/TYP", singleSSR)
	default:
		setModeS(b, f)
		if content, isSet := f.advisory(p.when - t.now); isSet {
			b.SetText("260", fmt.Sprintf("%014X", content))
		}
	}
	if !p.extrapolated {
		b.Set("130/SRR", float64(n.replies))
		b.Set("130/SAM", -30-p.slantRange/5) // dBm
	}
	t.queue(b, r.Sensor, p.when)
	t.noteTruth(p.sighting, r.Sensor, 48)
}

func setTrack(b *codec.Builder, s sighting) {
	f := s.flight
	b.Set("161/TRN", float64(f.track))
	const ssrTrack, climbing, descending = 2, 1, 2
	b.Set("170/RAD", ssrTrack)
	if f.climb > levelClimb {
		b.Set("170/CDM", climbing)
	} else if f.climb < -levelClimb {
		b.Set("170/CDM", descending)
	}
	if s.endsTrack {
		b.Set("170/TRE", 1)
	}
	b.Set("200/GSP", s.speed/geo.SecondsPerHour)
	b.Set("200/HDG", roundAngle(s.course, 16))
}

func setModeS(b *codec.Builder, f *flight) {
	b.Set("020/TYP", modeSRollCall)
	for _, capability := range []string{"230/COM", "230/MSSC", "230/ARC", "230/AIC", "230/B1A"} {
		b.Set(capability, 1)
	}
	if f.target != aircraft {
		return
	}
	for _, register := range f.registers() {
		b.SetText("250/MBDATA", fmt.Sprintf("%014X", register.content))
		b.Set("250/BDS1", float64(register.number))
	}
}
