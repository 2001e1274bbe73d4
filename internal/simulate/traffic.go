// Package simulate invents air traffic, and what sensors would send about it.
package simulate

import (
	"cmp"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
)

// MaxRadars is as many as the system codes allow.
const MaxRadars = 250

// Options describe the traffic. The same options always give the same packets.
type Options struct {
	Seed     uint64
	Start    time.Time
	Aircraft int
	Radars   int
	// ADSB adds a ground station, and Directed a client that has the first radar interrogate aircraft.
	ADSB, Directed bool
	// Encounter adds two flights that come too close, and get ACAS advisories.
	Encounter bool
	// The traffic ends at a duration or a size in bytes, whichever is set and comes first.
	Duration time.Duration
	Size     int64
	// Flaws are those of some radars, by their numbers from 1.
	Flaws map[int]Flaws
	// ADSBFlaws are those of the ground station.
	ADSBFlaws Flaws
	// Separate keeps all aircraft 5 NM or 1,000 ft apart, but for the two of the encounter. See MaxSeparated.
	Separate bool
	// SharedSquawk is the share of the aircraft that squawk 2000.
	SharedSquawk float64
	// Truth, if set, gets a line of CSV for each CAT048 and CAT021 report.
	Truth io.Writer
}

// Traffic yields simulated packets in order of time.
type Traffic struct {
	options     Options
	random      *rand.Rand
	builders    map[uint8]*codec.Builder
	flights     []*flight
	flightCount int // flights so far
	radars      []*radar
	adsb        flawed
	requests    int
	airspace    airspace

	now float64 // seconds since the start
	// ready are the messages from before now, in order. pending are the later ones.
	ready, pending         []message
	sentBytes, sentPackets int64
	err                    error
}

// message is a packet that is yet to be sent, with the truth about it if that is wanted.
type message struct {
	packet.OnFeed
	truth *truth
}

// New puts the aircraft somewhere along their routes.
func New(o Options) *Traffic {
	t := &Traffic{options: o, random: rand.New(rand.NewPCG(o.Seed, 48)), builders: map[uint8]*codec.Builder{}}
	var encounter []*flight
	if o.Encounter {
		encounter = encounterFlights()
	}
	if o.Separate {
		t.airspace = airspace{}
		for _, f := range encounter {
			for period, b := range way(*f, 0) {
				t.airspace.reserve(period, b)
			}
		}
	}
	for place := range o.Aircraft {
		t.flights = append(t.flights, t.nextFlight(place, true))
	}
	t.flights = append(t.flights, encounter...)
	t.adsb = newFlawed(o.ADSBFlaws, o.Seed, groundStation)
	t.adsb.placeGroundTargets(groundStation, airports)
	for number := range o.Radars {
		flaws, given := o.Flaws[number+1]
		if !given {
			flaws = UsualFlaws
		}
		t.radars = append(t.radars, newRadar(number, flaws, o.Seed))
	}
	if o.Truth != nil {
		_, t.err = io.WriteString(o.Truth, truthHeader)
	}
	return t
}

// nextFlight returns one for a place in the list of flights. It is starting, or else somewhere along its route.
func (t *Traffic) nextFlight(place int, underWay bool) *flight {
	if t.options.Separate {
		return t.clearedFlight(place, underWay)
	}
	for {
		f := t.newFlight()
		if !underWay || t.flyAhead(f) {
			return f
		}
	}
}

func (t *Traffic) newFlight() *flight {
	t.flightCount++
	f := newFlight(t.random, t.flightCount)
	if isInShare(f.number, t.options.SharedSquawk) {
		f.squawk = "2000"
	}
	return f
}

// flyAhead flies on for up to an hour, and says whether the flight is still in the air.
func (t *Traffic) flyAhead(f *flight) bool {
	const stepS, maxSteps = 4, 900
	for range t.random.IntN(maxSteps) {
		if !f.advance(stepS) {
			return false
		}
	}
	return true
}

// Next returns the next packet, or io.EOF.
func (t *Traffic) Next() (packet.OnFeed, error) {
	for len(t.ready) == 0 && t.err == nil {
		t.tick()
	}
	if t.err != nil {
		return packet.OnFeed{}, t.err
	}
	m := t.ready[0]
	if t.hasEnded(m.Time) {
		return packet.OnFeed{}, io.EOF
	}
	if m.truth != nil {
		t.err = m.truth.write(t.options.Truth, t.sentPackets, m.Time)
	}
	t.ready = t.ready[1:]
	t.sentBytes += int64(len(m.Data))
	t.sentPackets++
	return m.OnFeed, t.err
}

func (t *Traffic) hasEnded(now int64) bool {
	o := &t.options
	return o.Duration != 0 && now >= o.Start.Add(o.Duration).UnixNano() || o.Size != 0 && t.sentBytes >= o.Size
}

// tick moves everything on by a second.
func (t *Traffic) tick() {
	for _, r := range t.radars {
		if r.nextNorth < t.now+1 {
			t.scan(r)
		}
	}
	if t.options.ADSB {
		t.broadcast()
	}
	if t.options.Directed {
		t.interrogate(t.radars[0])
	}
	t.now++
	for i, f := range t.flights {
		if !f.advance(1) {
			t.retire(f)
			t.flights[i] = t.nextFlight(i, false)
		}
	}
	t.adsb.drive()
	delete(t.airspace, int(t.now)/periodS-1)
	slices.SortStableFunc(t.pending, func(a, b message) int { return cmp.Compare(a.Time, b.Time) })
	due, _ := slices.BinarySearchFunc(t.pending, t.instant(t.now), func(m message, now int64) int {
		return cmp.Compare(m.Time, now)
	})
	t.ready, t.pending = t.pending[:due:due], t.pending[due:]
}

// retire leaves a flight that has ended where it is, which is the truth for as long as its tracks coast.
func (t *Traffic) retire(f *flight) {
	f.speed, f.climb = 0, 0
	delete(t.adsb.runs, f)
	for _, r := range t.radars {
		delete(r.runs, f)
	}
}

// instant converts seconds since the start to nanoseconds since 1970, on the ticks of a sensor's clock.
func (t *Traffic) instant(seconds float64) int64 {
	const ticksPerSecond = 128
	ticks := int64(math.Floor(seconds * ticksPerSecond))
	return t.options.Start.Truncate(time.Second).UnixNano() + ticks*int64(time.Second/ticksPerSecond)
}

func (t *Traffic) timeOfDay(seconds float64) float64 {
	return time.Duration(t.instant(seconds) % int64(24*time.Hour)).Seconds()
}

// beginRecord starts a record with its sender and time.
func (t *Traffic) beginRecord(category uint8, from sensor.ID, timeItem string, when float64) *codec.Builder {
	b := t.builders[category]
	if b == nil {
		b = codec.NewBuilder(new(catalog.Catalog).Category(category).Latest())
		t.builders[category] = b
	}
	b.Reset()
	b.Set("010/SAC", float64(from.SAC()))
	b.Set("010/SIC", float64(from.SIC()))
	b.Set(timeItem, t.timeOfDay(when))
	return b
}

// queue makes a packet of the builder's record.
func (t *Traffic) queue(b *codec.Builder, from sensor.ID, when float64) {
	const usualBlockSize = 80
	record, err := b.Record()
	var block []byte
	if err == nil {
		block, err = codec.AppendBlock(make([]byte, 0, usualBlockSize), record)
	}
	t.err = cmp.Or(t.err, err)
	t.pending = append(t.pending, message{OnFeed: packet.OnFeed{
		Packet: packet.Packet{Time: t.instant(when), Data: block},
		Feed:   "simulated " + from.String(),
	}})
}
