package report

import (
	"slices"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/utc"
)

var cat001 = &mapping{
	category: 1,
	table:    Plots,
	prepare:  (*record).completeTime,
	finish:   finishCAT001,
	rules: slices.Concat(
		code("070", "MODE3A", "squawk"),
		code("050", "MODE2", "mode2"),
		[]rule{
			to("020/SSRPSR", "detection"),
			to("020/SIM", "simulated"),
			to("020/SPI", "spi"),
			to("020/RAB", "field_monitor"),
			to("020/TST", "test_target"),
			to("020/ME", "military_emergency"),
			to("020/MI", "military_ident"),
			to("040/RHO", "range_nm").unclamped(),
			to("040/THETA", "azimuth_deg"),
			to("042/X", "x_nm").unclamped(),
			to("042/Y", "y_nm").unclamped(),
			to("090/HGT", "flight_level"),
			to("090/V", "flight_level_validated").negated(),
			to("090/G", "flight_level_garbled"),
			to("120", "doppler_speed_mps"),
			to("161", "track_number"),
			to("170/CON", "track_tentative"),
			to("170/MAN", "track_turning"),
			to("170/DOU", "track_doubtful"),
			to("170/RDPC", "second_chain"),
			to("170/GHO", "track_ghost"),
			to("170/TRE", "track_ended"),
			to("200/GSP", "ground_speed_kt"),
			to("200/HDG", "course_deg"),
		},
	),
}

func finishCAT001(r *record) {
	// A track always has a number and a plot never does, so the row tells which it is.
	isTrack := r.is("020/TYP", 1)
	hasNumber := r.place(r.Edition.Field("161")) >= 0
	if isTrack == hasNumber {
		r.take("020/TYP")
	}
	// Sites with a single antenna, which is nearly all, always say "the first".
	if r.is("020/ANT", 0) {
		r.take("020/ANT")
	}
	r.setModeCAltitude("100/MODEC", false)
	r.setWarnings("030")
	r.placePlot(wrongAltitudeInCAT001)
}

// shortPeriod is when I001/141, the low 16 bits of the time of day, starts again. So it does at midnight.
const shortPeriod = int64(512 * time.Second)

func (r *record) noteSensorClock() {
	if byReceipt, _ := r.row.number(columnTimedByReceipt); byReceipt == 0 {
		lead := r.row.Time - r.row.ReceivedAt
		r.feed.clocks[r.row.Sensor] = lead
		r.feed.clocks[sensor.None] = lead
	}
}

// completeTime completes a short time from the sensor's latest CAT002 time, or its next one.
// With neither, it takes the time of receipt, as long as the two agree to a minute.
func (r *record) completeTime() {
	short, ok := r.get("141")
	if !ok {
		return
	}
	lead, known := r.sensorClock()
	reference := r.row.ReceivedAt + lead
	midnight := utc.Nearest(reference-utc.Day/2, 0, utc.Day)
	best := reference + utc.Day
	for day := midnight - utc.Day; day <= midnight+utc.Day; day += utc.Day {
		t := utc.Nearest(reference-day, Nanoseconds(short), shortPeriod)
		if t >= 0 && t < utc.Day && distance(day+t, reference) < distance(best, reference) {
			best = day + t
		}
	}
	if off := distance(best, reference); off <= int64(time.Minute) || known && off <= shortPeriod/2 {
		r.take("141")
		r.row.Time = best
		r.row.setFlag(columnTimedByReceipt, false)
	}
}

func (r *record) sensorClock() (lead int64, known bool) {
	f := r.feed
	id := r.row.Sensor
	lead, known = f.clocks[id]
	if !known && !slices.Contains(f.sought, id) {
		lead, known = f.normalizer.nextSensorClock(id, r.ahead)
		if known {
			f.clocks[id] = lead
		} else {
			f.sought = append(f.sought, id)
		}
	}
	if _, noted := f.context.Clocks[id]; known && !noted {
		put(&f.context.Clocks, id, lead)
	}
	return lead, known
}

func (n *Normalizer) nextSensorClock(id sensor.ID, packets []packet.Packet) (lead int64, found bool) {
	var block codec.Block
	var parts []packet.Part
	for _, p := range packets {
		parts = packet.Split(parts[:0], p.Data)
		for _, part := range parts {
			if p.Kind != packet.Received || !block.Fits(n.catalog.Category(2).Latest(), part.Data) {
				continue
			}
			for _, message := range block.Records {
				if v, timed := message.TimeOfDay(); timed && (id == sensor.None || sensor.Of(message.Source()) == id) {
					return utc.Nearest(p.Time, Nanoseconds(v), utc.Day) - p.Time, true
				}
			}
		}
	}
	return 0, false
}
