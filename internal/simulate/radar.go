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
	period    float64 // seconds
	nextNorth float64
}

const (
	radarRange = 200 // NM
	sectors    = 32
)

func newRadar(number int, flaws Flaws) *radar {
	// Beside the airports; further rounds stand further off.
	at := airports[number%len(airports)]
	site := at.Sail(at.runway+90, 1+7*float64(number/len(airports)))
	return &radar{
		Frame: sensor.NewFrame(sensor.Site{
			Sensor:   sensor.Of(areaCode, uint8(1+number), true),
			Latitude: site.Latitude, Longitude: site.Longitude, Height: math.Round(at.elevation*geo.MetresPerFoot) + 30,
		}),
		Flaws: flaws, period: 4 + float64(number%3), nextNorth: float64(number%7) / 8,
	}
}

// look returns a flight's slant range in NM and its azimuth, some seconds from now, and whether it is in view.
func (r *radar) look(f *flight, seconds float64) (slantRange, azimuth float64, visible bool) {
	at, altitude := f.after(seconds)
	east, north, up := r.Local(at.Latitude, at.Longitude, altitude*geo.MetresPerFoot)
	level := math.Hypot(east, north)
	slantRange = math.Hypot(level, up) / geo.MetresPerNM
	const lowestSlope, highestSlope = -0.01, 2 // the horizon, and the cone of silence
	return slantRange, geo.Bearing(east, north), slantRange < radarRange && up > level*lowestSlope && up < level*highestSlope
}

// scan queues everything that one turn of the antenna sends.
func (t *Traffic) scan(r *radar) {
	for sector := range sectors {
		when := r.nextNorth + r.period*float64(sector)/sectors
		if sector == 0 {
			b := t.begin(34, r.Sensor, "030", when)
			b.Set("000", 1)
			b.Set("041", r.period)
			b.Set("120/LAT", r.Latitude)
			b.Set("120/LON", r.Longitude)
			b.Set("120/HGT", r.Height)
			t.queue(b, r.Sensor, when)
		}
		b := t.begin(34, r.Sensor, "030", when)
		b.Set("000", 2)
		b.Set("020", float64(sector)*360/sectors)
		t.queue(b, r.Sensor, when)
	}
	for _, f := range t.flights {
		_, azimuth, _ := r.look(f, r.nextNorth-t.now)
		when := r.nextNorth + r.period*azimuth/360
		if slantRange, azimuth, visible := r.look(f, when-t.now); visible && t.random.Float64() < r.Detection {
			t.plot(r, f, when, slantRange, azimuth)
		}
	}
	r.nextNorth += r.period
}

// angle keeps a direction below 360° once it is rounded to a field of so many bits.
func angle(degrees float64, bits int) float64 {
	step := 360 / math.Ldexp(1, bits)
	return math.Mod(math.Round(degrees/step)*step+360, 360)
}

func (t *Traffic) plot(r *radar, f *flight, when, slantRange, azimuth float64) {
	_, altitude := f.after(when - t.now)
	b := t.begin(48, r.Sensor, "140", when+r.ClockS)
	b.Set("020/SIM", 1)
	b.Set("040/RHO", max(0, slantRange*(1+r.RangeGain)+r.RangeBiasM/geo.MetresPerNM+t.random.NormFloat64()*(r.RangeNoiseM/geo.MetresPerNM)))
	b.Set("040/THETA", angle(azimuth+r.AzimuthBiasDeg+t.random.NormFloat64()*r.AzimuthNoiseDeg, 16))
	b.SetText("070/MODE3A", f.squawk)
	b.Set("090/FL", altitude/100)
	b.Set("130/SRR", float64(1+t.random.IntN(4)))
	b.Set("130/SAM", -30-slantRange/5)
	if !r.NoTracker {
		setTrack(b, f)
	}
	if r.NoModeS {
		b.Set("020/TYP", 2)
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
	b.Set("170/RAD", 2)
	if math.Abs(f.climb) > 300 {
		b.Set("170/CDM", 1.5-math.Copysign(0.5, f.climb))
	}
	b.Set("200/GSP", f.speed/geo.SecondsPerHour)
	b.Set("200/HDG", angle(f.course, 16))
}

func setModeS(b *codec.Builder, f *flight) {
	b.Set("020/TYP", 5)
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

type register struct {
	number  int // the first digit of its address; the second is 0
	content uint64
}

// measured places a value in bits first to last of a register, behind its status bit.
func measured(first, last int, value, step float64) uint64 {
	width := last - first + 1
	return (1<<width | uint64(int64(math.Round(value/step)))&(1<<width-1)) << (56 - last)
}

func (f *flight) registers() [3]register {
	const knotsPerGravity = 1091 // speed times turn rate at a bank of 45°
	roll := math.Atan(f.speed*f.turnRate/knotsPerGravity) / geo.Degree
	return [3]register{
		{4, measured(2, 13, f.selectedAltitude(), 16) | measured(28, 39, 213.2, 0.1)},
		{5, measured(2, 11, roll, 45.0/256) | measured(13, 23, f.course, 90.0/512) | measured(25, 34, f.speed, 2) |
			measured(36, 45, f.turnRate, 8.0/256) | measured(47, 56, f.speed, 2)},
		{6, measured(2, 12, f.course, 90.0/512) | measured(14, 23, f.indicatedAirspeed(), 1) | measured(25, 34, f.mach(), 0.004) |
			measured(36, 45, f.climb, 32) | measured(47, 56, f.climb, 32)},
	}
}
