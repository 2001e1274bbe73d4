package simulate

import (
	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

var groundStation = sensor.Of(areaCode, MaxRadars+1, true)

const (
	// heightAboveLevelFt is how much higher every aircraft is than its pressure altitude.
	heightAboveLevelFt = 150
	// standardPressure is 1013.2 hPa as aircraft send it, which is less 800.
	standardPressure = 213.2
)

// broadcast queues a CAT021 report of each target every other second.
func (t *Traffic) broadcast() {
	isDue := func(f *flight) bool { return (f.track+int(t.now))%2 == 0 }
	for _, f := range t.flights {
		if !isDue(f) {
			continue
		}
		s := t.sight(f, t.now+t.random.Float64())
		if !t.adsb.Hole.covers(f, s.when) {
			t.adsb.falsify(&s)
			t.queueBroadcast(s)
		}
	}
	for _, f := range t.adsb.ground {
		if isDue(f) {
			t.queueBroadcast(t.sight(f, t.now+t.adsb.random.Float64()))
		}
	}
}

func (t *Traffic) queueBroadcast(s sighting) {
	f := s.flight
	b := t.beginRecord(21, groundStation, "071", s.when)
	b.Set("040/SIM", 1)
	b.Set("161/TRNUM", float64(f.track))
	b.Set("131/LAT", s.Latitude)
	b.Set("131/LON", s.Longitude)
	b.SetText("080", f.address)
	if s.falsehood == noQuality {
		b.Set("090/NUCPNIC", 0)
		b.Set("090/NACP", 0)
	} else {
		b.Set("090/NUCPNIC", 8)
	}
	b.Set("210/VN", 3) // the first to have MUO
	b.Set("210/LTT", 2)
	b.Set("160/GS", s.speed/geo.SecondsPerHour)
	b.Set("160/TA", roundAngle(s.course, 16))
	b.SetText("170", s.callsign)
	if f.target == vehicle {
		b.Set("040/GBS", 1)
	} else {
		b.SetText("070/MODE3A", s.squawk)
		b.Set("145", s.altitude/geo.FeetPerLevel)
	}
	if f.target == aircraft {
		_, altitude := f.after(s.when - t.now)
		setAircraftState(b, f, altitude)
	}
	if f.flagged {
		setFlag(b, f.target)
	}
	t.queue(b, groundStation, s.when)
	t.noteTruth(s, groundStation, 21)
}

func setAircraftState(b *codec.Builder, f *flight, altitude float64) {
	b.Set("140", altitude+heightAboveLevelFt)
	b.Set("155/BVR", f.climb)
	b.Set("146/ALT", f.selectedAltitude())
	b.Set("RE/BPS/BPS", standardPressure)
	b.Set("RE/SH/STAT", 1)
	b.Set("RE/SH/SH", roundAngle(f.course, 9))
	b.Set("RE/NAV/AP", 1)
	b.Set("RE/NAV/MFM/EP", 1)
	b.Set("RE/NAV/MFM/VAL", 1)
	b.Set("RE/STA/ES", 1)
	b.Set("RE/STA/MUO/EP", 1)
	b.Set("RE/TNH", roundAngle(f.course, 16))
}

// setFlag says that a target is no aircraft.
func setFlag(b *codec.Builder, what target) {
	const serviceVehicle, fixedObstacle = 21, 22 // emitter categories
	switch what {
	case vehicle:
		b.Set("020", serviceVehicle)
	case obstacle:
		b.Set("020", fixedObstacle)
	default:
		b.Set("040/RAB", 1)
	}
}
