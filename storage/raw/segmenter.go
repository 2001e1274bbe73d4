package raw

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw/segment"
)

// A block is decoded whole, for any of its packets.
const (
	blockPackets = 32 << 10
	blockBytes   = 2 << 20
)

// Segment is the file that some raw groups of one day make.
type Segment struct {
	cold.File
	// Offsets and Sizes are those of each group's block, in the order in which the groups were added.
	Offsets, Sizes []int64
	content        bytes.Buffer
}

// Publish writes and registers it.
func (s *Segment) Publish(ctx context.Context, tx *cold.Tx) (id int64, err error) {
	if err := tx.WriteBytes(ctx, &s.File, s.content.Bytes()); err != nil {
		return 0, err
	}
	return cold.Register(ctx, tx, &s.File)
}

// Segmenter makes one segment after another. It decodes each block again, and compares it with its packets.
type Segmenter struct {
	encoder    segment.Encoder
	decoded    codec.Block
	categories *catalog.Catalog
	made       *Segment
	out        *segment.Writer
	err        error

	// These are about the block being gathered. contexts has one for each of its groups.
	run      packet.Run
	contexts []report.Context
	size     int
	received utc.Span
}

// Begin starts a segment. The definitions only help to make it small.
func (m *Segmenter) Begin(categories *catalog.Catalog, day int64) {
	m.categories = categories
	m.made = &Segment{File: cold.File{Content: cold.Raw, Day: new(database.Instant(day))}}
	m.contexts = nil
	m.out, m.err = segment.NewWriter(&m.made.content)
}

// Add takes a group with its packets. A block takes the groups that follow on from each other,
// so that it has several reports of each aircraft even on a busy feed.
func (m *Segmenter) Add(g *GroupInfo, packets packet.Run) {
	if len(m.contexts) == 0 || packets.Stream.ID != m.run.Stream.ID || packets.First != m.run.End() ||
		len(m.run.Packets)+g.Packets > blockPackets ||
		m.size+g.Bytes > blockBytes || m.received.Cover(g.Received).Length() > uint64(MaxGroupSpan) {
		m.endBlock()
		m.run = packet.Run{Stream: packets.Stream, First: packets.First, Packets: m.run.Packets[:0]}
		m.size = 0
		m.received = utc.NoTime
	}
	m.run.Packets = append(m.run.Packets, packets.Packets...)
	m.contexts = append(m.contexts, g.Context)
	m.size += g.Bytes
	m.received = m.received.Cover(g.Received)
}

func (m *Segmenter) endBlock() {
	contexts, run := m.contexts, m.run
	defer clear(run.Packets) // or their bytes would stay in memory
	m.contexts = nil
	if len(contexts) == 0 || m.err != nil {
		return
	}
	decoder := edition.NewDecoder(m.categories, nil, &m.decoded)
	for _, c := range slices.Backward(contexts) {
		c.Prime(decoder, m.categories)
	}
	block := m.encoder.Encode(run, decoder)
	if back, err := segment.Decode(block); err != nil || !back.Equal(run) {
		m.err = fmt.Errorf("packets %d to %d of feed %s do not come back from a segment as they went in; please report this",
			run.First, run.End()-1, run.Stream.Feed)
		return
	}
	var entry segment.Entry
	entry, m.err = m.out.Add(run, block)
	for range contexts {
		m.made.Offsets = append(m.made.Offsets, entry.Offset)
		m.made.Sizes = append(m.made.Sizes, entry.Size)
	}
	m.made.Entries += int64(len(run.Packets))
}

// End returns the segment, or the first failure since Begin.
func (m *Segmenter) End() (*Segment, error) {
	m.endBlock()
	return m.made, cmp.Or(m.err, m.out.Close())
}
