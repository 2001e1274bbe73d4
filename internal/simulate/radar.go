package simulate

import (
	"fmt"
	"math"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

// The simulated sensors have an area code that no country has.
const areaCode = 250

// radar sends CAT048 and CAT034.
type radar struct {
	*sensor.Frame
	Flaws
	// period is the time of a turn, and nextNorth when the next begins, in seconds.
	period, nextNorth float64
}

const (
	maxRangeNM = 200 // NM
	sectors    = 32
)

// The values of I034/000 and of I048/020 TYP that are sent.
const (
	northMarker, sectorCrossing = 1, 2
	singleSSR, modeSRollCall    = 2, 5
)

// newRadar puts one beside each airport in turn, and further off each time round. number counts from 0.
func newRadar(number int, flaws Flaws) *radar {
	const towerM = 30
	airport := airports[number%len(airports)]
	round := number / len(airports)
	site := airport.Sail(airport.runway+90, 1+7*float64(round))
	return &radar{
		Frame: sensor.NewFrame(sensor.Site{
			Sensor:    sensor.Of(areaCode, uint8(1+number), true),
			Latitude:  site.Latitude,
			Longitude: site.Longitude,
			Height:    math.Round(airport.elevation*geo.MetresPerFoot) + towerM,
		}),
		Flaws: flaws,
		// Antennas turn at different speeds, and out of step.
		period:    4 + float64(number%3),
		nextNorth: float64(number%7) / 8,
	}
}

// look returns a flight's slant range in NM and its azimuth, some seconds from now, and whether it is in view.
func (r *radar) look(f *flight, seconds float64) (slantRange, azimuth float64, visible bool) {
	at, altitude := f.after(seconds)
	east, north, up := r.Local(at.Latitude, at.Longitude, altitude*geo.MetresPerFoot)
	horizontal := math.Hypot(east, north)
	slantRange = math.Hypot(horizontal, up) / geo.MetresPerNM
	const lowestSlope, highestSlope = -0.01, 2 // the horizon, and the cone of silence
	visible = slantRange < maxRangeNM && up > horizontal*lowestSlope && up < horizontal*highestSlope
	return slantRange, geo.Bearing(east, north), visible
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
	for _, f := range t.flights {
		// The first look says when the beam meets the aircraft, and the second where that is by then.
		_, azimuth, _ := r.look(f, r.nextNorth-t.now)
		when := r.nextNorth + r.period*azimuth/360
		slantRange, azimuth, visible := r.look(f, when-t.now)
		if visible && t.random.Float64() < r.Detection {
			t.plot(r, f, when, slantRange, azimuth)
		}
	}
	r.nextNorth += r.period
}

// roundAngle keeps a direction below 360° once it is rounded to a field of so many bits.
func roundAngle(degrees float64, bits int) float64 {
	step := 360 / math.Ldexp(1, bits)
	return math.Mod(math.Round(degrees/step)*step+360, 360)
}

func (t *Traffic) plot(r *radar, f *flight, when, slantRange, azimuth float64) {
	_, altitude := f.after(when - t.now)
	b := t.beginRecord(48, r.Sensor, "140", when+r.ClockS)
	b.Set("020/SIM", 1)
	rangeNoise := t.random.NormFloat64() * (r.RangeNoiseM / geo.MetresPerNM)
	azimuthNoise := t.random.NormFloat64() * r.AzimuthNoiseDeg
	b.Set("040/RHO", max(0, slantRange*(1+r.RangeGain)+r.RangeBiasM/geo.MetresPerNM+rangeNoise))
	b.Set("040/THETA", roundAngle(azimuth+r.AzimuthBiasDeg+azimuthNoise, 16))
	b.SetText("070/MODE3A", f.squawk)
	b.Set("090/FL", altitude/geo.FeetPerLevel)
	b.Set("130/SRR", float64(1+t.random.IntN(4))) // replies
	b.Set("130/SAM", -30-slantRange/5)            // dBm
	if !r.NoTracker {
		setTrack(b, f)
	}
	if r.NoModeS {
		b.Set("020/TYP", singleSSR)
	} else {
		setModeS(b, f)
		if content, isSet := f.advisory(when - t.now); isSet {
			b.SetText("260", fmt.Sprintf("%014X", content))
		}
	}
	t.queue(b, r.Sensor, when)
	t.noteTruth(f, r.Sensor, 48, when)
}

func setTrack(b *codec.Builder, f *flight) {
	b.Set("161/TRN", float64(f.track))
	const ssrTrack, climbing, descending = 2, 1, 2
	b.Set("170/RAD", ssrTrack)
	if f.climb > levelClimb {
		b.Set("170/CDM", climbing)
	} else if f.climb < -levelClimb {
		b.Set("170/CDM", descending)
	}
	b.Set("200/GSP", f.speed/geo.SecondsPerHour)
	b.Set("200/HDG", roundAngle(f.course, 16))
}

func setModeS(b *codec.Builder, f *flight) {
	b.Set("020/TYP", modeSRollCall)
	b.SetText("220", f.address)
	for _, capability := range []string{"230/COM", "230/MSSC", "230/ARC", "230/AIC", "230/B1A"} {
		b.Set(capability, 1)
	}
	b.SetText("240", f.callsign)
	for _, register := range f.registers() {
		b.SetText("250/MBDATA", fmt.Sprintf("%014X", register.content))
		b.Set("250/BDS1", float64(register.number))
	}
}
