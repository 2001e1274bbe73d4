package simulate

import (
	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
)

var client = sensor.Of(areaCode, MaxRadars+2, true)

// The values of I007/410.
const (
	acknowledge  = 0
	completed    = 3
	targetReport = 4
	requestTypeA = 5
)

// interrogate picks an aircraft and, if the radar sees it, queues a CAT007 request with its answers.
func (t *Traffic) interrogate(r *radar) {
	if len(t.flights) == 0 {
		return
	}
	const replyDelay, messageDelay = 0.5, 0.05 // seconds
	f := t.flights[t.random.IntN(len(t.flights))]
	p, visible := r.measure(t.sight(f, t.now+replyDelay))
	if !visible {
		return
	}
	t.requests++
	// fill is nil for a message that is about no target.
	send := func(messageType float64, from, to sensor.ID, delay float64, fill func(*codec.Builder)) {
		b := t.beginRecord(7, from, "140", t.now+delay)
		b.Set("025/SAC", float64(to.SAC()))
		b.Set("025/SIC", float64(to.SIC()))
		b.Set("410", messageType)
		b.Set("400/RN", float64(t.requests%(1<<15)))
		if fill != nil {
			b.Set("040/RHO", p.slantRange)
			b.Set("040/THETA", roundAngle(p.azimuth, 16))
			b.SetText("220", f.address)
			fill(b)
		}
		t.queue(b, from, t.now+delay)
	}
	at, altitude := p.Position, p.altitude
	send(requestTypeA, client, r.Sensor, 0, func(b *codec.Builder) {
		b.Set("415/RIM/M5", 1)
		b.Set("RE/TA/TAMIN", altitude-1000)
		b.Set("RE/TA/TAMAX", altitude+1000)
	})
	send(acknowledge, r.Sensor, client, messageDelay, nil)
	send(targetReport, r.Sensor, client, replyDelay, func(b *codec.Builder) {
		b.Set("020/TYP", modeSRollCall)
		b.Set("020/SIM", 1)
		b.SetText("070/MODE3A", f.squawk)
		b.Set("090/FL", altitude/geo.FeetPerLevel)
		b.SetText("240", f.callsign)
		b.Set("RE/M5N/SUM/M5", 1)
		b.Set("RE/M5N/PMN/PIN", float64(f.track))
		b.Set("RE/M5N/PMN/NOV", 1)
		b.Set("RE/M5N/POS/LAT", at.Latitude)
		b.Set("RE/M5N/POS/LON", at.Longitude)
		b.Set("RE/M5N/GA/GA", altitude)
		b.Set("RE/M5N/TOS", -0.125)
	})
	send(completed, r.Sensor, client, replyDelay+messageDelay, nil)
}
