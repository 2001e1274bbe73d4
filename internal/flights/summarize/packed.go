package summarize

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/screen"
	"github.com/radarchive/radarchive/internal/varints"
)

// The column legs.tracklets has what only this package needs of a leg's tracklets. docs/formats.md has its form.

const packedVersion = 1

// The bits of a tracklet's first byte. The last three say which of its lists are left out.
const (
	startsAnewBit = 1 << iota
	isSoleBit
	hasTailBit
	isRefutedBit
	followsPreviousBit
	sameSensorsBit
)

func packTracklets(tracklets []*tracklet) []byte {
	data := []byte{packedVersion}
	previous := &tracklet{}
	for _, t := range tracklets {
		data = t.pack(data, previous)
		previous = t
	}
	return data
}

func (t *tracklet) bits(previous *tracklet) (bits byte) {
	set := func(bit byte, isSet bool) {
		if isSet {
			bits |= bit
		}
	}
	set(startsAnewBit, t.startsAnew)
	set(isSoleBit, t.isSole)
	set(hasTailBit, t.tail != nil)
	set(isRefutedBit, len(t.refutations) > 0)
	set(followsPreviousBit, slices.Equal(t.follows, []int64{previous.id}))
	set(sameSensorsBit, slices.Equal(t.Sensors, previous.Sensors))
	return bits
}

// pack adds what differs from the tracklet before.
func (t *tracklet) pack(data []byte, previous *tracklet) []byte {
	add := func(n int) { data = binary.AppendUvarint(data, uint64(n)) }
	bits := t.bits(previous)
	data = append(data, bits)
	if bits&sameSensorsBit == 0 {
		add(len(t.Sensors))
		for _, id := range t.Sensors {
			data = binary.AppendVarint(data, int64(id))
		}
	}
	if bits&isRefutedBit != 0 {
		add(len(t.refutations))
		for _, f := range t.refutations {
			data = append(data, byte(f.Field), byte(f.Cause), f.SensorTypes)
			data = binary.AppendVarint(data, f.From-t.slice)
			data = binary.AppendVarint(data, f.To-t.slice)
		}
	}
	if bits&followsPreviousBit == 0 {
		add(len(t.follows))
		for _, id := range t.follows {
			data = binary.AppendVarint(data, t.id-id)
		}
	}
	add(int(t.number))
	add(len(t.fingerprints))
	for _, f := range t.fingerprints {
		data = binary.LittleEndian.AppendUint32(data, uint32(f))
	}
	data = t.Append(data, t.slice, &previous.Stats)
	if t.tail != nil {
		data = t.tail.Append(data, previous.tail)
	}
	return data
}

// unpackTracklets takes what they have in common, and the slice of the first, from another.
func unpackTracklets(packed []byte, idOffsets []int32, common tracklet) ([]*tracklet, error) {
	if len(packed) == 0 || packed[0] != packedVersion || len(idOffsets) == 0 {
		return nil, errors.New("its tracklets are not in a format that this release knows")
	}
	in := &varints.Reader{Rest: packed[1:]}
	tracklets := make([]*tracklet, len(idOffsets))
	previous := &tracklet{}
	for n, offset := range idOffsets {
		t := common
		t.id += int64(offset)
		t.slice += int64(n) * report.SliceLength
		t.unpack(in, previous)
		tracklets[n], previous = &t, &t
	}
	if !in.Finished() {
		return nil, errors.New("its tracklets are damaged")
	}
	return tracklets, nil
}

func (t *tracklet) unpack(in *varints.Reader, previous *tracklet) {
	count := func() int { return in.Below(len(in.Rest)) }
	bits := in.Unsigned()
	t.startsAnew, t.isSole = bits&startsAnewBit != 0, bits&isSoleBit != 0
	if bits&sameSensorsBit != 0 {
		t.Sensors = slices.Clone(previous.Sensors)
	} else {
		for range count() {
			t.Sensors = append(t.Sensors, sensor.ID(in.Signed()))
		}
	}
	if bits&isRefutedBit != 0 {
		for range count() {
			var f screen.Refutation
			f.Field = associate.Field(in.Below(len(associate.Fields)))
			f.Cause = associate.Cause(in.Below(len(associate.Causes)))
			f.SensorTypes = uint8(in.Unsigned())
			f.From = t.slice + in.Signed()
			f.To = t.slice + in.Signed()
			t.refutations = append(t.refutations, f)
		}
	}
	if bits&followsPreviousBit != 0 {
		t.follows = []int64{previous.id}
	} else {
		for range count() {
			t.follows = append(t.follows, t.id-in.Signed())
		}
	}
	t.number = int32(in.Unsigned())
	for range count() {
		if data := in.Bytes(4); data != nil {
			t.fingerprints = append(t.fingerprints, int32(binary.LittleEndian.Uint32(data)))
		}
	}
	t.Read(in, t.slice, &previous.Stats)
	if bits&hasTailBit != 0 {
		t.tail = associate.ReadTail(in, previous.tail)
	}
}

// A leg of schema 17 is one tracklet with no path, in these columns. It lasts until the upgrade's backlog reaches it,
// and comes again from each cold catalogue of that time that is attached.
const unpackedColumns = "number first_seen last_seen reports advisories lowest_level highest_level south west north east " +
	"flown_nm steady starts_anew callsigns squawks counts emergencies sensors follows witnesses tail"

type unpacked struct {
	own                      tracklet
	startsAnew               *bool
	south, west, north, east *float32
	flownNM                  zeronull.Float8
	counts                   []int32
	tail                     []byte
}

func (u *unpacked) destinations() []any {
	t := &u.own
	return []any{
		(*zeronull.Int4)(&t.number), (*database.Instant)(&t.First), (*database.Instant)(&t.Last), (*zeronull.Int8)(&t.Count),
		(*zeronull.Int8)(&t.Advisories), &t.Lowest, &t.Highest, &u.south, &u.west, &u.north, &u.east,
		&u.flownNM, (*zeronull.Int8)(&t.Steady), &u.startsAnew, &t.Callsigns.Values, &t.Squawks.Values, &u.counts,
		&t.Emergencies, &t.Sensors, &t.follows, &t.fingerprints, &u.tail,
	}
}

func (u *unpacked) tracklets(common tracklet) (one []*tracklet, err error) {
	t := &u.own
	t.id, t.chain, t.slice, t.members = common.id, common.chain, common.slice, common.members
	t.Kind, t.Address = common.Kind, common.Address
	t.isUnpacked = true
	t.startsAnew = *u.startsAnew
	t.FlownNM = float32(u.flownNM)
	t.Callsigns.Counts = u.counts[:len(t.Callsigns.Values)]
	t.Squawks.Counts = u.counts[len(t.Callsigns.Values):]
	if u.south != nil {
		t.Area = &geo.Bounds{South: *u.south, West: *u.west, North: *u.north, East: *u.east}
	}
	if u.tail != nil {
		if t.tail, err = associate.DecodeTail(u.tail); err != nil {
			return nil, fmt.Errorf("its tail: %w", err)
		}
	}
	return []*tracklet{t}, nil
}
