package overlap_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"
	"unicode"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/ingest/overlap"
	"github.com/radarchive/radarchive/storage/raw"
)

// piece makes a recording of a packet for each letter, a second apart from a time on. Capitals have a time of day.
func piece(id int32, from int, letters string) overlap.Piece {
	p := overlap.Piece{Stream: &raw.Stream{ID: id, Held: packet.Ranges{{End: int64(len(letters))}}, Identity: packet.Stream{
		Import: packet.NewStreamID(), Source: fmt.Sprint("file ", id), Origin: packet.Origin{Format: "raw", Estimated: true, Size: int64(len(letters))},
	}}}
	for i := range letters {
		p.Packets = append(p.Packets, packet.Packet{Time: int64(from+i) * int64(time.Second), Data: []byte{letters[i]}})
	}
	return p
}

func TestWhatCountsAsTheSamePackets(t *testing.T) {
	const day = 86400
	for name, c := range map[string]struct {
		stored, arriving string
		later            int
		shared           string // the arriving packets, with a dot for each that is new
		doubtful         int64
	}{
		"a file that has grown":      {"ABC", "ABCDE", 0, "ABC..", 0},
		"an overlap":                 {"ABCD", "CDEF", 2, "CD..", 0},
		"a file inside another":      {"C", "ABCDE", -2, "..C..", 0},
		"another day":                {"ABCD", "ABCD", day, "....", 0},
		"one packet at the joint":    {"ABCD", "DEFG", 4, "....", 1},
		"a repeat after an overlap":  {"ABCD", "CDDE", 2, "CD..", 0},
		"a feed that repeats itself": {"ABABCD", "CDEFEFGHGH", 6, "..........", 2},
		"status messages alone":      {"ssssAB", "ssssCD", 0, "......", 4},
		"a chain with one time":      {"AsBss", "sBssCs", 1, "......", 4},
		"a chain with two times":     {"AsBsC", "sBsCsD", 1, "sBsC..", 0},
	} {
		arriving := piece(2, c.later, c.arriving)
		found := overlap.Find(arriving, []overlap.Piece{piece(1, 0, c.stored)}, func(data []byte) bool { return unicode.IsUpper(rune(data[0])) })
		shared := bytes.Repeat([]byte("."), len(c.arriving))
		for _, s := range found.Shares {
			copy(shared[s.First:], c.stored[s.First+s.Shift:s.End+s.Shift])
		}
		if string(shared) != c.shared || found.Doubtful != c.doubtful {
			t.Errorf("%s: shared %s and %d in doubt, want %s and %d", name, shared, found.Doubtful, c.shared, c.doubtful)
		}
	}
}
