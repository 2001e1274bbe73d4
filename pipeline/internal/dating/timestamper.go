// Package dating gives times of receipt to the packets of a recording that has no dates, or no clock at all.
//
// A clock starts on the recording's date and follows the times of day in it. It never runs backwards, and a forward
// jump of over 10 s must be confirmed by the next 128 times.
//
// The date may come from the file's path. A file that starts up to 15 minutes before midnight is dated the day before
// its name, if the time in its name is just after midnight, or more of the file lies after midnight than before.
package dating

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// Timestamper gives a recording's packets their times of receipt. It holds them back
// a little, since only the times that follow can tell a jump from an outlier.
type Timestamper struct {
	undated    bool
	clock      clock
	needsClock bool
	zone       zone
	// began is the start of a recording that counts elapsed time, as far as its reports show.
	began    int64
	released int64
	decoder  *edition.Decoder
	walker   edition.Walker

	incoming *packet.Collector
	stamps   []stamp
	// held is the packets whose readings have been taken, in step with the front of stamps.
	held     []packet.Packet
	readings []reading // those of held, in order
}

// stamp is what the recording says about a packet's time, and the packet's channel.
type stamp struct {
	channel    string
	clock      recording.Clock
	zoning     recording.Zoning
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
	// Zone is that of the recorder's clock, or nil for UTC.
	Zone *time.Location
	// Catalog and Overrides serve to read the reports' times, which date a raw file.
	Catalog   *catalog.Catalog
	Overrides edition.Overrides
	// Undated leaves a packet with no date at time 0.
	Undated  bool
	Warnings *textfmt.Warnings
}

// New returns a Timestamper for one recording, which its warnings call label.
func New(o Options, label string) *Timestamper {
	return &Timestamper{
		undated:  o.Undated,
		clock:    newClock(o.Date, label, cmp.Or(o.Warnings, new(textfmt.Warnings))),
		zone:     zone{location: o.Zone},
		incoming: packet.NewCollector(packet.Stream{}),
		decoder:  edition.NewDecoder(o.Catalog, o.Overrides, new(codec.Block)),
	}
}

// Add takes a packet, and reports whether it is time to call Release.
func (d *Timestamper) Add(p recording.Packet) bool {
	kept := packet.Packet{Time: p.Time, Data: p.Data, Note: p.Damage}
	if p.Damage != "" {
		kept.Kind = packet.Skipped
	}
	d.incoming.Add(kept)
	d.stamps = append(d.stamps, stamp{channel: p.Channel, clock: p.Clock, zoning: p.Zoning, day: p.Day})
	return d.incoming.Full()
}

// All is for Release at the end of a recording.
const All = math.MaxInt64

// Added counts the packets so far.
func (d *Timestamper) Added() int64 { return d.released + int64(len(d.stamps)) }

// IsHolding reports whether some packets have yet to be released.
func (d *Timestamper) IsHolding() bool { return len(d.stamps) > 0 }

// Release passes on at most a run's worth of packets, and reports whether there were any.
// The first overdue packets of the recording are passed on without waiting for later ones.
func (d *Timestamper) Release(overdue int64, emit func(channel string, p packet.Packet)) bool {
	arrived := d.incoming.Take()
	d.takeReadings(arrived.Packets)
	d.incoming.Reuse(arrived)
	heldSize := packet.Run{Packets: d.held}.Size()
	var n, used, size int // the packets, readings and bytes that are released
	for ; n < len(d.held) && n < 2*packet.MaxRunPackets && size < 2*packet.MaxRunSize; n++ {
		p := d.held[n]
		s := d.stamps[n]
		ahead := d.readings[used:]
		if s.clock != recording.DateAndTime && d.undated {
			p.Time = 0
		} else if s.clock != recording.DateAndTime {
			inDoubt := !d.clock.started || s.hasReading && d.clock.needsLookahead(ahead[0], s.clock == recording.TimeOfDay)
			mayWait := d.released+int64(n) >= overdue && len(d.held)-n < maxHeld && heldSize-size < maxHeldSize
			if inDoubt && mayWait && len(ahead) <= lookahead {
				break
			}
			d.needsClock = true
			d.clock.start(ahead)
			if s.hasReading {
				d.clock.advance(ahead[0], ahead[1:])
				used++
			}
			p.Time = d.timeOf(p, s, d.readings[used:])
		}
		if d.zone.location != nil && p.Time != 0 && (s.clock == recording.TimeOfDay || s.zoning != recording.Universal) {
			p.Time = d.zone.toUTC(p.Time, s.zoning == recording.LocalStart, func() (reading, bool) {
				return d.read(d.held[n:])
			})
		}
		emit(s.channel, p)
		size += len(p.Data) + len(p.Note)
	}
	d.held = slices.Delete(d.held, 0, n)
	d.stamps = slices.Delete(d.stamps, 0, n)
	d.readings = slices.Delete(d.readings, 0, used)
	d.released += int64(n)
	return n > 0
}

func (d *Timestamper) timeOf(p packet.Packet, s stamp, next []reading) int64 {
	switch s.clock {
	case recording.TimeOfDay:
		return d.clock.date(p.Time, next)
	case recording.Elapsed:
		// Delays give the pace. The reports keep it from drifting, and from a damaged delay.
		if abs(d.began+p.Time-d.clock.now) > smallStep && (s.hasReading || d.began == 0) {
			d.began = d.clock.now - p.Time
		}
		return d.began + p.Time
	}
	return d.clock.now
}

func (d *Timestamper) takeReadings(packets []packet.Packet) {
	for i, p := range packets {
		var found reading
		s := &d.stamps[len(d.held)+i]
		switch {
		case d.undated || p.Kind != packet.Received:
		case s.clock == recording.TimeOfDay:
			found = reading{timeOfDay: p.Time % utc.Day, from: sensor.None, day: s.day}
			s.hasReading = true
		case s.clock != recording.DateAndTime:
			found, s.hasReading = d.read(packets[i:])
		}
		if s.hasReading {
			d.readings = append(d.readings, found)
		}
	}
	d.held = append(d.held, packets...)
}

// read returns the time of day of the first packet's reports. A packet is no earlier than its latest report,
// as long as that is near its first.
func (d *Timestamper) read(packets []packet.Packet) (found reading, ok bool) {
	if packets[0].Kind != packet.Received {
		return found, false
	}
	d.walker.Walk(d.decoder, packets, func(o *edition.Outcome) {
		for i := 0; o.Block != nil && i < len(o.Block.Records); i++ {
			record := &o.Block.Records[i]
			v, timed := record.TimeOfDay()
			if !timed {
				continue
			}
			t := report.Nanoseconds(v) % utc.Day
			if !ok {
				found = reading{timeOfDay: t, from: sensor.Of(record.Source())}
				ok = true
			} else if step := between(found.timeOfDay, t); step > 0 && step <= smallStep {
				found.timeOfDay = t
			}
		}
	})
	return found, ok
}

// LacksTime reports whether packets needed a time of day, and the recording has had none.
func (d *Timestamper) LacksTime() bool { return d.needsClock && !d.clock.started }
