package verify

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/test/testrecords"
)

// mast is a packet in the edition that has a level of so many octets.
func mast(second, octets int) packet.Packet {
	ticks := second * 128
	return packet.Packet{Data: append([]byte{250, 0, byte(9 + octets), 0xE0, 1, 1, byte(ticks >> 16), byte(ticks >> 8), byte(ticks)}, bytes.Repeat([]byte{0xFF}, octets)...)}
}

func knowing(t *testing.T, definition string) *report.Normalizer {
	t.Helper()
	known := &catalog.Catalog{}
	if err := known.Add("masts.def", []byte(definition)); err != nil {
		t.Fatal(err)
	}
	return report.NewNormalizer(known, nil)
}

// storeAndVerify derives groups of some size as an import does, with the later packets in view.
func storeAndVerify(t *testing.T, name any, size int, packets []packet.Packet) (groups []*raw.Group) {
	t.Helper()
	importer := knowing(t, testrecords.Masts)
	v := &Verifier{Found: func(fault string) { t.Errorf("%v: %s", name, fault) }, normalizer: knowing(t, testrecords.Masts)}
	feed := importer.NewFeed("north")
	for rest := (packet.Run{Packets: packets}); len(rest.Packets) > 0; {
		run, rows := rest.Slice(rest.First, min(rest.First+int64(size), rest.End())), rowCounts{}
		g := &raw.Group{GroupInfo: raw.GroupInfo{FirstPacket: run.First, Packets: len(run.Packets)}, Data: packet.EncodeGroup(run)}
		stored, err := json.Marshal(importer.Normalize(feed, rest, g.Packets, rows))
		if err := cmp.Or(err, json.Unmarshal(stored, &g.Context)); err != nil {
			t.Fatal(err)
		}
		v.checkGroup(g, storedRows{counts: rows})
		// A rebuild stores the context anew.
		g.Context = importer.Repeat(run, g.Context, rowCounts{})
		v.checkGroup(g, storedRows{counts: rows})
		groups, rest = append(groups, g), rest.Slice(run.End(), rest.End())
	}
	return groups
}

func TestMixedEditionsAreNoFault(t *testing.T) {
	for name, c := range map[string]struct {
		size    int
		packets []packet.Packet
	}{
		"an upgrade at a group's end": {5, []packet.Packet{mast(1, 1), mast(2, 1), mast(3, 1), mast(4, 1), mast(5, 1), mast(6, 1), mast(7, 1), mast(8, 1), mast(9, 1),
			mast(3000, 2), mast(3001, 2), mast(3002, 2), mast(3003, 2)}},
		"an odd block at a group's end":      {3, []packet.Packet{mast(1, 1), mast(2, 1), mast(3, 2), mast(4, 1), mast(5, 1), mast(6, 1)}},
		"an odd block in a group of its own": {1, []packet.Packet{mast(1, 1), mast(2, 2), mast(3, 1), mast(4, 1), mast(5, 1)}},
		"an odd block that comes twice":      {4, []packet.Packet{mast(1, 1), mast(2, 1), mast(3, 2), mast(3, 2), mast(4, 1), mast(5, 1)}},
	} {
		storeAndVerify(t, name, c.size, c.packets)
	}
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		var packets []packet.Packet
		for second, octets := 0, 1; len(packets) < 100 && !t.Failed(); second += 1 + 700*(random.IntN(10)/9) {
			if random.IntN(4) == 0 {
				octets = 1 + random.IntN(4) // no edition has four
			}
			packets = append(packets, mast(second, octets))
		}
		storeAndVerify(t, seed, 1+random.IntN(30), packets)
	}
}

func TestNewDefinitionRecoversAnOddBlock(t *testing.T) {
	packets := []packet.Packet{mast(1, 1), mast(2, 2), mast(3, 1), mast(4, 1), mast(5, 1)}
	g, rows := storeAndVerify(t, "before", 1, packets)[1], rowCounts{}
	later := knowing(t, testrecords.Masts+"edition 4.0\n030 16 \"Level\"\n")
	later.Repeat(packet.Run{First: 1, Packets: packets[1:2]}, g.Context, rows)
	if rows[tablePacket{"other_records", 1}].Rows != 1 {
		t.Errorf("the rebuild gives %v", rows)
	}
}
