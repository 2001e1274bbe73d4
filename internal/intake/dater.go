package intake

import (
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/feed"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
)

// dater gives a recording's packets their times of receipt. It holds them back
// a little, since only the times that follow can tell a jump from a wild value.
type dater struct {
	undated    bool
	clock      clock
	needsClock bool
	decoder    *edition.Decoder
	walker     edition.Walker

	incoming *raw.Collector
	stamps   []stamp
	// held is the packets whose readings have been taken, in step with the front of stamps.
	held     []raw.Packet
	readings []reading // those of held, in order
}

type stamp struct {
	channel    string
	clock      feed.Clock
	day        uint8
	hasReading bool
}

// maxHeld bounds the wait for readings in a recording that has few.
const (
	maxHeld     = 4 * raw.MaxRunPackets
	maxHeldSize = 16 * raw.MaxRunSize
)

func newDater(o Options, label string) *dater {
	return &dater{
		undated: o.Undated, clock: newClock(o.Date, label), incoming: raw.NewCollector(raw.Stream{}),
		decoder: edition.NewDecoder(o.Catalog, o.Overrides, new(codec.Block)),
	}
}

// add says whether it is time to call release.
func (d *dater) add(p feed.Packet) bool {
	d.incoming.Add(packetOf(p))
	d.stamps = append(d.stamps, stamp{channel: p.Channel, clock: p.Clock, day: p.Day})
	return d.incoming.Full()
}

// release passes on at most a run's worth of packets, and says whether there were any.
// With all set, it waits for no more.
func (d *dater) release(all bool, emit func(channel string, p raw.Packet)) bool {
	d.takeReadings(d.incoming.Take().Packets)
	heldSize := raw.Run{Packets: d.held}.Size()
	n, used, size := 0, 0, 0
	for ; n < len(d.held) && n < 2*raw.MaxRunPackets && size < 2*raw.MaxRunSize; n++ {
		p, s, ahead := d.held[n], d.stamps[n], d.readings[used:]
		if s.clock != feed.DateAndTime && d.undated {
			p.Time = 0
		} else if s.clock != feed.DateAndTime {
			if !all && len(ahead) <= jurySize && len(d.held)-n < maxHeld && heldSize-size < maxHeldSize {
				break
			}
			d.needsClock = true
			if d.clock.start(ahead); s.hasReading {
				d.clock.advance(ahead[0], ahead[1:])
				used++
			}
			if s.clock == feed.TimeOfDay {
				p.Time = d.clock.date(p.Time, d.readings[used:])
			} else {
				p.Time = d.clock.now
			}
		}
		emit(s.channel, p)
		size += len(p.Data) + len(p.Note)
	}
	d.held, d.stamps, d.readings = slices.Delete(d.held, 0, n), slices.Delete(d.stamps, 0, n), slices.Delete(d.readings, 0, used)
	return n > 0
}

func (d *dater) takeReadings(packets []raw.Packet) {
	var found reading
	var s *stamp
	visit := func(o *edition.Outcome) {
		if o.Block == nil {
			return
		}
		for i := range o.Block.Records {
			record := &o.Block.Records[i]
			v, ok := record.TimeOfDay()
			if !ok {
				continue
			}
			// A packet is no earlier than its latest report, as long as that is near its first.
			t := report.Nanoseconds(v) % report.Day
			if !s.hasReading {
				found, s.hasReading = reading{timeOfDay: t, from: sensor.Of(record.Source())}, true
			} else if step := between(found.timeOfDay, t); step > 0 && step <= smallStep {
				found.timeOfDay = t
			}
		}
	}
	for i, p := range packets {
		switch s = &d.stamps[len(d.held)+i]; {
		case d.undated || p.Kind != raw.Received:
		case s.clock == feed.TimeOfDay:
			found, s.hasReading = reading{p.Time % report.Day, sensor.None, s.day}, true
		case s.clock == feed.NoClock:
			d.walker.Walk(d.decoder, packets[i:], visit)
		}
		if s.hasReading {
			d.readings = append(d.readings, found)
		}
	}
	d.held = append(d.held, packets...)
}

func (d *dater) lacksTime() bool { return d.needsClock && !d.clock.started }
