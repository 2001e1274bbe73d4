package associate

import (
	"encoding/binary"
	"reflect"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
)

func twoTails() (first, second *Tail) {
	first = trackletsOf(0, nil, flying(0, 41, 2, 1, 0, 300))[0].Tail
	return first, trackletsOf(1, []*Tail{first}, flying(1, 41, 2, 1, 0, 300))[0].Tail
}

func TestTailComesBackAsItWasStored(t *testing.T) {
	tail, _ := twoTails()
	tail.Callsign, tail.Witness = "OUT 2", SourceOf(48, 7)
	stored := tail.Encode()
	if got, err := DecodeTail(stored); err != nil || !reflect.DeepEqual(got, tail) {
		t.Errorf("got %+v, %v; want %+v", got, err, tail)
	}
	damaged := [][]byte{append([]byte{3}, stored[1:]...), append(tail.Encode(), 0)}
	for n := range stored {
		damaged = append(damaged, stored[:n])
	}
	for _, data := range damaged {
		if _, err := DecodeTail(data); err == nil {
			t.Errorf("%X is accepted", data)
		}
	}
}

func TestTailIsSmallAfterAnother(t *testing.T) {
	first, second := twoTails()
	if size := len(second.Append(nil, first)); size > 24 {
		t.Errorf("it takes %d bytes", size)
	}
}

// The layout is the one that the first release with flights documented.
func TestTailOfVersion1IsRead(t *testing.T) {
	const minute = int64(time.Minute)
	stored := []byte{1, 1}
	for _, field := range []any{
		int32(0xAAAAA1), uint8(1), // identity and kind
		true, true, false, true, uint8(2), true, int32(-1), [3]float32{3440, 1, 2}, 56 * minute, // the phase
		60 * minute, int32(48<<17 | 7), int32(9), [3]float32{3440, 1.5, 2}, float32(1.25), float32(12), // the point
		int16(1234), uint16(1<<9 | 1<<4), uint8(0),
		[]byte("IN1\x00OUT2"),
	} {
		stored, _ = binary.Append(stored, binary.LittleEndian, field)
	}
	tail, err := DecodeTail(stored)
	if err != nil {
		t.Fatal(err)
	}
	wantPhase := phase{
		HasFlown: true, OnGround: true, HasStopped: true, Away: 2, HasAnchor: true, Frame: earth,
		Anchor: geo.Vector{3440, 1, 2}, Since: 56 * minute,
	}
	if tail.Identity != 0xAAAAA1 || tail.Kind != Simulated || tail.Callsign != "OUT2" || tail.phase != wantPhase {
		t.Errorf("got %+v", tail)
	}
	want := Report{
		Time: 60 * minute, Source: SourceOf(48, 7), Address: None, Track: 9, Position: geo.Vector{3440, 1.5, 2},
		Level: 1.25, RangeNM: 12, Squawk: 1234, Flags: HasLatLon | OnGround | fromTail,
	}
	if got := tail.points[0].report(Real, 0); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if _, err := DecodeTail(stored[:50]); err == nil {
		t.Error("one that is cut short is accepted")
	}
}
