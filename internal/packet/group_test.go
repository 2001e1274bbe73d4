package packet_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/packet"
)

var sampleRun = packet.Run{Stream: packet.Stream{ID: packet.StreamID{1, 2, 3}}, First: 300, Packets: []packet.Packet{
	{Time: 1000, Data: []byte("abc")},
	{Time: 995, Data: []byte("d"), Kind: packet.Skipped, Note: "why"},
	{Time: 1315, Data: []byte{}, Kind: packet.Gap, Note: "x", Lost: 2, Lasted: 1},
}}

// The bytes are worked out from docs/formats.md. Archives and Kafka topics hold them: they must not change.
func TestIndexFormat(t *testing.T) {
	want := []byte("\x03\xD0\x0F\x05" + "\x0C\x00" + "\x05\x01\x03why" + "\x02\x80\x01\x01x\x04\x02")
	if got := packet.AppendIndex(nil, sampleRun.Packets); !bytes.Equal(got, want) {
		t.Errorf("got %X, want %X", got, want)
	}
	if got, err := packet.ParseIndex(want, []byte("abcd")); err != nil || !reflect.DeepEqual(got, sampleRun.Packets) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, data := range []string{"abc", "abcde"} {
		if _, err := packet.ParseIndex(want, []byte(data)); err == nil {
			t.Errorf("the index is accepted for %q", data)
		}
	}
}

// The body is worked out from docs/formats.md, and the frame from RFC 8878: one block, not compressed.
func TestGroupFormat(t *testing.T) {
	long, longer := strings.Repeat("L", 1024), strings.Repeat("M", 1025)
	body := "\x01\x02\x03" + strings.Repeat("\x00", 13) + "\xAC\x02" + "\x0F" + "\x05\x00\x01\x84\x20\x00\x08\x00\x80\x20\x00\x04\x00\x08\x00" + "c" + "ab" + "de" + longer + long
	frame := append([]byte{0x28, 0xB5, 0x2F, 0xFD, 0, 0x10, byte(len(body)<<3 | 1), byte(len(body) >> 5), 0}, body...)
	group := binary.BigEndian.AppendUint32([]byte("RAG\x01"), crc32.Checksum(frame, crc32.MakeTable(crc32.Castagnoli)))
	want := packet.Run{Stream: sampleRun.Stream, First: 300}
	for _, data := range []string{longer, "ab", long, "c", "de"} {
		want.Packets = append(want.Packets, packet.Packet{Data: []byte(data)})
	}
	if got, err := packet.DecodeGroup(append(group, frame...)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestGroupsOfAnyPacketsComeBack(t *testing.T) {
	for _, count := range []int{1, 255, 256, packet.MaxRunPackets} {
		for longest, tick := range map[uint64]int64{1: 1, 2: math.MinInt64, 3: 1 << 40, 2000: 1000} {
			random, run := rand.NewChaCha8([32]byte{1}), packet.Run{Packets: make([]packet.Packet, count)}
			for i := range run.Packets {
				run.Packets[i] = packet.Packet{Time: 7 + int64(random.Uint64())>>10*tick, Data: make([]byte, random.Uint64()%longest)}
				_, _ = random.Read(run.Packets[i].Data)
			}
			if got, err := packet.DecodeGroup(packet.EncodeGroup(run)); err != nil || !reflect.DeepEqual(got, run) {
				t.Errorf("%d packets of under %d bytes differ: %v", count, longest, err)
			}
		}
	}
}

func TestEveryFlippedBitIsNoticed(t *testing.T) {
	group := packet.EncodeGroup(sampleRun)
	if got, err := packet.DecodeGroup(group); err != nil || !reflect.DeepEqual(got, sampleRun) {
		t.Fatalf("got %v, %v", got, err)
	}
	for bit := range 8 * len(group) {
		damaged := bytes.Clone(group)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := packet.DecodeGroup(damaged); err == nil {
			t.Errorf("bit %d goes unnoticed", bit)
		}
	}
}

func TestOversizedGroupIsRefused(t *testing.T) {
	if _, err := packet.DecodeGroup(packet.EncodeGroup(packet.Run{Packets: []packet.Packet{{Data: make([]byte, packet.MaxGroupSize)}}})); err == nil {
		t.Error("no error")
	}
}

func FuzzIndex(f *testing.F) {
	f.Add(packet.AppendIndex(nil, sampleRun.Packets), []byte("abcd"))
	f.Add(packet.AppendIndex(nil, []packet.Packet{{Time: math.MinInt64}, {Time: math.MaxInt64}}), []byte{})
	f.Fuzz(func(t *testing.T, index, data []byte) {
		packets, err := packet.ParseIndex(index, data)
		if err == nil && !bytes.Equal(packet.AppendData(nil, packets), data) {
			t.Error("the packets do not add up to the bytes")
		}
	})
}
