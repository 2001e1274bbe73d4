package receive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/raw/segment"
)

// A raw segment of a cold tier is no recording: its packets have their feeds, times of receipt and numbers already.

// recogniseSegment looks at a file's first bytes, unless the user has named a format.
func (p *Plan) recogniseSegment(f *file) error {
	if p.Format != "" {
		return nil
	}
	content, err := f.open()
	if err != nil {
		return err
	}
	defer content.Close()
	head, err := io.ReadAll(io.LimitReader(content, int64(segment.HeadSize)))
	f.isSegment = segment.Recognise(head)
	if f.isSegment && f.name != "" {
		return errors.New("a raw segment names its own feeds, so give it no name")
	}
	return err
}

// readSegment passes on all the blocks that are sound, and leaves it to Damage to tell of the others.
func (p *Plan) readSegment(ctx, stop context.Context, f *file, out chan<- packet.Run) error {
	opened, err := f.open()
	if err != nil {
		return err
	}
	defer opened.Close()
	content, err := io.ReadAll(countingReader{opened, &p.Done})
	if err != nil {
		return err
	}
	for block, damage := range segment.Runs(content) {
		if stop.Err() != nil {
			return ErrInterrupted
		}
		if damage != nil {
			p.Warnings.Warn("parts of raw segments are damaged", f.label+": "+damage.Error())
			f.damage = cmp.Or(f.damage, damage)
			continue
		}
		block.Stream = p.segmentStream(block.Stream)
		for len(block.Packets) > 0 {
			run := firstRun(block)
			if err := retry.Send(ctx, out, run); err != nil {
				return err
			}
			block = block.Slice(run.End(), block.End())
		}
	}
	return nil
}

// segmentStream adds what a segment does not say of a stream. An archive that has the stream goes by what it knows.
// In any other, each stream of a recording becomes an import of its own, so that it can be forgotten.
func (p *Plan) segmentStream(s packet.Stream) packet.Stream {
	wasLive := strings.Contains(s.Source, "://") || strings.HasPrefix(s.Source, "kafka:")
	if !wasLive {
		s.Import = packet.DeriveStreamID("segment", s.ID.String())
	}
	s.KeepCopies = p.KeepCopies
	return s
}

// firstRun returns as many of a block's packets as a run may have.
func firstRun(block packet.Run) packet.Run {
	count := 0
	for size := 0; count < min(len(block.Packets), packet.MaxRunPackets) && size < packet.MaxRunSize; count++ {
		size += len(block.Packets[count].Data) + len(block.Packets[count].Note)
	}
	return block.Slice(block.First, block.First+int64(count))
}

// Damage is for a plan that has been run. It fails if a raw segment could not be read whole.
func (p *Plan) Damage() error {
	var count int64
	var first error
	for _, f := range p.files {
		if f.damage != nil {
			count++
			first = cmp.Or(first, fmt.Errorf("%s: %w", f.label, f.damage))
		}
	}
	if count == 0 {
		return nil
	}
	return fmt.Errorf("only the sound blocks of %s were read. The first: %w",
		textfmt.Count(count, "damaged raw segment"), first)
}
