package simulate

import (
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

// broadcast queues a CAT021 report of each aircraft every other second.
func (t *Traffic) broadcast() {
	for _, f := range t.flights {
		if (f.track+int(t.now))%2 != 0 {
			continue
		}
		when := t.now + t.random.Float64()
		at, altitude := f.after(when - t.now)
		b := t.beginRecord(21, groundStation, "071", when)
		b.Set("040/SIM", 1)
		b.Set("161/TRNUM", float64(f.track))
		b.Set("131/LAT", at.Latitude)
		b.Set("131/LON", at.Longitude)
		b.SetText("080", f.address)
		b.Set("140", altitude+heightAboveLevelFt)
		b.Set("090/NUCPNIC", 8)
		b.Set("210/VN", 3) // the first to have MUO
		b.Set("210/LTT", 2)
		b.SetText("070/MODE3A", f.squawk)
		b.Set("145", altitude/geo.FeetPerLevel)
		b.Set("155/BVR", f.climb)
		b.Set("160/GS", f.speed/geo.SecondsPerHour)
		b.Set("160/TA", roundAngle(f.course, 16))
		b.SetText("170", f.callsign)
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
		t.queue(b, groundStation, when)
		t.noteTruth(f, groundStation, 21, when)
	}
}
