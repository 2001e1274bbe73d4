package raw_test

import (
	"bytes"
	"math"
	"reflect"
	"testing"

	"github.com/radarchive/radarchive/internal/raw"
)

var sampleRun = raw.Run{Stream: raw.Stream{ID: raw.StreamID{1, 2, 3}}, First: 300, Packets: []raw.Packet{
	{Time: 1000, Data: []byte("abc")},
	{Time: 999, Data: []byte("d"), Kind: raw.Skipped, Note: "why"},
	{Time: 1063, Data: []byte{}, Kind: raw.Gap, Note: "x", Lost: 2, Lasted: 1},
}}

// The bytes are worked out from docs/formats.md. Archives and Kafka topics hold them: they must not change.
func TestIndexFormat(t *testing.T) {
	want := []byte("\x03" + "\x0C\xD0\x0F" + "\x05\x01\x03why" + "\x02\x80\x01\x01x\x04\x02")
	if got := raw.AppendIndex(nil, sampleRun.Packets); !bytes.Equal(got, want) {
		t.Errorf("got %X, want %X", got, want)
	}
	if got, err := raw.ParseIndex(want, []byte("abcd")); err != nil || !reflect.DeepEqual(got, sampleRun.Packets) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, data := range []string{"abc", "abcde"} {
		if _, err := raw.ParseIndex(want, []byte(data)); err == nil {
			t.Errorf("the index is accepted for %q", data)
		}
	}
}

func TestEveryFlippedBitIsNoticed(t *testing.T) {
	group := raw.EncodeGroup(sampleRun)
	if got, err := raw.DecodeGroup(group); err != nil || !reflect.DeepEqual(got, sampleRun) {
		t.Fatalf("got %v, %v", got, err)
	}
	for bit := range 8 * len(group) {
		damaged := bytes.Clone(group)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := raw.DecodeGroup(damaged); err == nil {
			t.Errorf("bit %d goes unnoticed", bit)
		}
	}
}

func TestOversizedGroupIsRefused(t *testing.T) {
	if _, err := raw.DecodeGroup(raw.EncodeGroup(raw.Run{Packets: []raw.Packet{{Data: make([]byte, raw.MaxGroupSize)}}})); err == nil {
		t.Error("no error")
	}
}

func FuzzIndex(f *testing.F) {
	f.Add(raw.AppendIndex(nil, sampleRun.Packets), []byte("abcd"))
	f.Add(raw.AppendIndex(nil, []raw.Packet{{Time: math.MinInt64}, {Time: math.MaxInt64}}), []byte{})
	f.Fuzz(func(t *testing.T, index, data []byte) {
		packets, err := raw.ParseIndex(index, data)
		if err == nil && !bytes.Equal(raw.AppendData(nil, packets), data) {
			t.Error("the packets do not add up to the bytes")
		}
	})
}
