// Package dating gives times of receipt to the packets of a recording that has no dates, or no clock at all.
package dating

import (
	"slices"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/vocabulary/edition"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/recording"
	"github.com/radarchive/radarchive/internal/vocabulary/report"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// Dater gives a recording's packets their times of receipt. It holds them back
// a little, since only the times that follow can tell a jump from a wild value.
type Dater struct {
	undated    bool
	clock      clock
	needsClock bool
	decoder    *edition.Decoder
	walker     edition.Walker

	incoming *packet.Collector
	stamps   []stamp
	// held is the packets whose readings have been taken, in step with the front of stamps.
	held     []packet.Packet
	readings []reading // those of held, in order
}

type stamp struct {
	channel    string
	clock      recording.Clock
	day        uint8
	hasReading bool
}

// maxHeld bounds the wait for readings in a recording that has few.
const (
	maxHeld     = 4 * packet.MaxRunPackets
	maxHeldSize = 16 * packet.MaxRunSize
)

// Options say what is known beside the recording.
type Options struct {
	// Date is the day on which a recording starts that does not say so itself, or zero.
	Date time.Time
	// Catalog and Overrides serve to read the reports' times, which date a raw file.
	Catalog   *catalog.Catalog
	Overrides edition.Overrides
	// Undated leaves a packet with no date at time 0.
	Undated bool
}

// New returns a dater for one recording, which its warnings call label.
func New(o Options, label string) *Dater {
	return &Dater{
		undated: o.Undated, clock: newClock(o.Date, label), incoming: packet.NewCollector(packet.Stream{}),
		decoder: edition.NewDecoder(o.Catalog, o.Overrides, new(codec.Block)),
	}
}

// Add says whether it is time to call Release.
func (d *Dater) Add(p recording.Packet) bool {
	kept := packet.Packet{Time: p.Time, Data: p.Data, Note: p.Damage}
	if p.Damage != "" {
		kept.Kind = packet.Skipped
	}
	d.incoming.Add(kept)
	d.stamps = append(d.stamps, stamp{channel: p.Channel, clock: p.Clock, day: p.Day})
	return d.incoming.Full()
}

// Release passes on at most a run's worth of packets, and says whether there were any.
// With all set, it waits for no more.
func (d *Dater) Release(all bool, emit func(channel string, p packet.Packet)) bool {
	d.takeReadings(d.incoming.Take().Packets)
	heldSize := packet.Run{Packets: d.held}.Size()
	n, used, size := 0, 0, 0
	for ; n < len(d.held) && n < 2*packet.MaxRunPackets && size < 2*packet.MaxRunSize; n++ {
		p, s, ahead := d.held[n], d.stamps[n], d.readings[used:]
		if s.clock != recording.DateAndTime && d.undated {
			p.Time = 0
		} else if s.clock != recording.DateAndTime {
			if !all && len(ahead) <= jurySize && len(d.held)-n < maxHeld && heldSize-size < maxHeldSize {
				break
			}
			d.needsClock = true
			if d.clock.start(ahead); s.hasReading {
				d.clock.advance(ahead[0], ahead[1:])
				used++
			}
			if s.clock == recording.TimeOfDay {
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

func (d *Dater) takeReadings(packets []packet.Packet) {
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
			t := report.Nanoseconds(v) % utc.Day
			if !s.hasReading {
				found, s.hasReading = reading{timeOfDay: t, from: sensor.Of(record.Source())}, true
			} else if step := between(found.timeOfDay, t); step > 0 && step <= smallStep {
				found.timeOfDay = t
			}
		}
	}
	for i, p := range packets {
		switch s = &d.stamps[len(d.held)+i]; {
		case d.undated || p.Kind != packet.Received:
		case s.clock == recording.TimeOfDay:
			found, s.hasReading = reading{p.Time % utc.Day, sensor.None, s.day}, true
		case s.clock == recording.NoClock:
			d.walker.Walk(d.decoder, packets[i:], visit)
		}
		if s.hasReading {
			d.readings = append(d.readings, found)
		}
	}
	d.held = append(d.held, packets...)
}

// LacksTime says that packets needed a time of day, and the recording has had none.
func (d *Dater) LacksTime() bool { return d.needsClock && !d.clock.started }
