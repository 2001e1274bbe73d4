// Package packet is the record itself: packets as they arrived, each with a number
// in its stream, and the forms in which runs of them are sent and stored.
package packet

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"iter"
	"slices"

	"github.com/radarchive/radarchive/internal/utc"
)

// StreamID names a live feed from one start of its receiver to the next, or one feed of one recording.
type StreamID [16]byte

// NewStreamID returns an identity for a stream that can never come again.
func NewStreamID() (id StreamID) {
	_, _ = rand.Read(id[:]) // never fails
	return id
}

// DeriveStreamID returns the identity that the same facts always give.
func DeriveStreamID(facts ...string) StreamID {
	var joined []byte
	for _, fact := range facts {
		joined = binary.AppendUvarint(joined, uint64(len(fact)))
		joined = append(joined, fact...)
	}
	sum := sha256.Sum256(joined)
	return StreamID(sum[:16])
}

func (id StreamID) String() string { return hex.EncodeToString(id[:]) }

// Stream is a sequence of packets, numbered from 0.
type Stream struct {
	ID     StreamID
	Feed   string
	Source string // the file or address that it was read from
	// Import is shared by the streams of one recording, and zero for a live feed.
	Import StreamID
	// KeepCopies asks for the reports even of a packet that another stream has brought too.
	KeepCopies bool
	// Origin is zero for a live feed, and for a recording that the first release read.
	Origin Origin
}

// Origin is what tells whether two recordings can hold the very same packets. It is stored and sent as JSON.
type Origin struct {
	Format string `json:"format"`
	// Name is the feed's if the user gave one, and Channel what the recording itself calls it.
	Name    string `json:"name,omitempty"`
	Channel string `json:"channel,omitempty"`
	// Estimated is set if the times of receipt were worked out from the reports, and are not a recorder's stamps.
	Estimated bool `json:"estimated,omitempty"`
	// Size is that of the recording's content, or 0 if it was still growing.
	Size int64 `json:"size,omitempty"`
}

// Kind says what a packet stands for.
type Kind uint8

// These numbers are stored.
const (
	Received Kind = iota
	Skipped       // bytes between the frames of a damaged recording
	Gap           // no bytes: packets are known to be missing here
)

// Packet is one entry of a stream.
type Packet struct {
	Time int64 // of receipt, in nanoseconds since 1970
	Data []byte
	Kind Kind
	Note string // why bytes were skipped, or the cause of a gap
	// A gap lost Lost packets, 0 if unknown, in the Lasted nanoseconds up to Time.
	Lost, Lasted int64
}

// OnFeed is a packet on its way out, where its feed matters and its stream no longer does.
type OnFeed struct {
	Packet
	Feed string
}

// Run is consecutive packets of one stream.
type Run struct {
	Stream  Stream
	First   int64
	Packets []Packet
	// OnDurable, on a run of no packets, is called once all the runs before it are committed, acknowledged or on disk.
	OnDurable func()
}

// End is the number after the last packet's.
func (r Run) End() int64 { return r.First + int64(len(r.Packets)) }

// Slice returns the packets numbered from first up to end.
func (r Run) Slice(first, end int64) Run {
	return Run{Stream: r.Stream, First: first, Packets: r.Packets[first-r.First : end-r.First : end-r.First]}
}

// Equal reports whether two runs are the same packets of the same stream.
func (r Run) Equal(other Run) bool {
	return r.Stream.ID == other.Stream.ID && r.First == other.First &&
		slices.EqualFunc(r.Packets, other.Packets, samePacket)
}

func samePacket(p, q Packet) bool {
	return p.Time == q.Time && p.Kind == q.Kind && p.Note == q.Note &&
		p.Lost == q.Lost && p.Lasted == q.Lasted && bytes.Equal(p.Data, q.Data)
}

// Size is the number of bytes in the packets.
func (r Run) Size() (n int) {
	for i := range r.Packets {
		n += len(r.Packets[i].Data) + len(r.Packets[i].Note)
	}
	return n
}

// Within yields the packets that were received in a span and have one of some numbers. Gaps are left out.
func (r Run) Within(span utc.Span, numbers Ranges) iter.Seq[OnFeed] {
	return func(yield func(OnFeed) bool) {
		for i := range r.Packets {
			p := &r.Packets[i]
			if p.Kind == Gap || !span.Contains(p.Time) || !numbers.Contains(r.First+int64(i)) {
				continue
			}
			if !yield(OnFeed{Packet: *p, Feed: r.Stream.Feed}) {
				return
			}
		}
	}
}
