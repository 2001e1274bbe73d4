package dedup

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/storage/raw"
)

var oneSensor = Content{Sensor: func([]byte) sensor.ID { return 1 }, IsTimed: func([]byte) bool { return true }}

// However the feeds are cut into batches, a message has as many originals as the feed that brought it most often.
func TestOriginalsAreAsManyAsOnTheFullestFeed(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		streams := map[int32]*raw.Stream{1: {ID: 1}, 2: {ID: 2}, 3: {ID: 3}}
		unsent := map[int32][]packet.Packet{}
		want := map[byte]int{}
		for message := range byte(20) {
			for id := int32(1); id <= 3; id++ {
				times := random.IntN(4)
				want[message] = max(want[message], times)
				for range times {
					at := int64(message)*int64(time.Second) + random.Int64N(window)
					unsent[id] = append(unsent[id], packet.Packet{Time: at, Data: []byte{48, 0, 4, message}})
				}
			}
		}

		var stored []summary
		sent := map[int32]int64{}
		got := map[byte]int{}
		for len(unsent[1])+len(unsent[2])+len(unsent[3]) > 0 {
			var batch []*subject
			for id := int32(1); id <= 3; id++ {
				count := min(random.IntN(8), len(unsent[id]))
				run := packet.Run{First: sent[id], Packets: unsent[id][:count]}
				batch = append(batch, newSubject(&Group{Stream: streams[id], Run: run}, oneSensor))
				unsent[id], sent[id] = unsent[id][count:], run.End()
			}
			m := newMatcher(batch, streams, oneSensor)
			for _, g := range stored {
				m.addStored(g, g.packets)
			}
			m.match()
			for _, s := range batch {
				for i, p := range s.packets {
					if original := m.original(s, i); original != 0 {
						s.copies.Add(original, i)
					} else {
						got[p.Data[3]]++
					}
				}
				stored = append(stored, s.summary)
			}
		}
		for message := range want {
			if got[message] != want[message] {
				t.Fatalf("seed %d: message %d has %d originals, want %d", seed, message, got[message], want[message])
			}
		}
	}
}
