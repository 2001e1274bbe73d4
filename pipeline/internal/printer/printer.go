// Package printer decodes packets and prints their records, without storing them.
package printer

import (
	"fmt"
	"io"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/describe"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/textfmt"
)

// Printer decodes packets and prints their records. It logs the first few rejects and gaps.
type Printer struct {
	Notes   report.Notes
	Rejects int64

	out       io.Writer
	text      bool
	catalog   *catalog.Catalog
	overrides edition.Overrides
	decoders  map[packet.StreamID]*edition.Decoder
	walker    edition.Walker
	block     codec.Block
	warnings  textfmt.Warnings
}

// batch is a run's blocks on their way to the output. Editions have to be chosen
// in order, but formatting, which is most of the work, goes on for several pages at once.
type batch struct {
	blocks    []decodedBlock
	decoded   codec.Block
	records   describe.Records
	text      []byte
	formatted chan struct{}
}

// decodedBlock is a block with the edition that was chosen for it.
type decodedBlock struct {
	edition *codec.Edition
	block   []byte
	origin  describe.Origin
}

func (b *batch) format(asText bool) {
	format := b.records.AppendJSON
	if asText {
		format = b.records.AppendText
	}
	b.text = b.text[:0]
	for _, c := range b.blocks {
		b.decoded.Fits(c.edition, c.block)
		for i := range b.decoded.Records {
			b.text = format(b.text, &b.decoded.Records[i], c.origin)
		}
	}
	b.formatted <- struct{}{}
}

// New returns a printer of JSON lines or of text.
func New(out io.Writer, text bool, c *catalog.Catalog, overrides edition.Overrides) *Printer {
	return &Printer{
		out:       out,
		text:      text,
		catalog:   c,
		overrides: overrides,
		decoders:  map[packet.StreamID]*edition.Decoder{},
	}
}

// Print prints runs until the channel is closed.
func (p *Printer) Print(runs <-chan packet.Run) error {
	const batches = 4
	defer p.warnings.Flush()
	free := make(chan *batch, batches)
	busy := make(chan *batch, batches)
	for range batches {
		free <- &batch{formatted: make(chan struct{}, 1)}
	}
	failed := make(chan struct{})
	go func() {
		defer close(busy)
		for run := range runs {
			select {
			case b := <-free:
				p.choose(b, run)
				go b.format(p.text)
				busy <- b
			case <-failed:
				return
			}
		}
	}()
	for b := range busy {
		<-b.formatted
		if _, err := p.out.Write(b.text); err != nil {
			close(failed)
			return err
		}
		free <- b
	}
	return nil
}

func (p *Printer) choose(b *batch, run packet.Run) {
	b.blocks = b.blocks[:0]
	decoder := p.decoders[run.Stream.ID]
	if decoder == nil {
		decoder = edition.NewDecoder(p.catalog, p.overrides, &p.block)
		p.decoders[run.Stream.ID] = decoder
	}
	var origin describe.Origin
	var number int64
	reject := func(reason string) {
		p.Rejects++
		p.warnings.Warn("rejects", fmt.Sprintf("%s, packet %d: %s", run.Stream.Feed, number, reason))
	}
	visit := func(o *edition.Outcome) {
		p.Notes.AddOutcome(run.Stream.Feed, o)
		if o.Err != nil {
			reject(o.Err.Error())
		} else if o.Block != nil && len(o.Block.Records) > 0 {
			b.blocks = append(b.blocks, decodedBlock{edition: o.Block.Records[0].Edition, block: o.Data, origin: origin})
		}
	}
	for i, each := range run.Packets {
		origin = describe.Origin{}
		number = run.First + int64(i)
		if each.Time != 0 {
			origin = describe.Origin{Feed: run.Stream.Feed, ReceivedAt: each.Time}
		}
		switch each.Kind {
		case packet.Received:
			p.walker.Walk(decoder, run.Packets[i:], visit)
		case packet.Skipped:
			reject(each.Note)
		case packet.Gap:
			p.warnings.Warn("gaps", fmt.Sprintf("%s: %d packets lost: %s", run.Stream.Feed, each.Lost, each.Note))
		}
	}
}
