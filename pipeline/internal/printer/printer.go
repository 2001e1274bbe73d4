// Package printer is where packets go that are only to be looked at.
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
	warnings  textfmt.Few
}

// page is a run's blocks on their way to the output. Editions have to be chosen
// in order, but formatting, which is most of the work, goes on for several pages at once.
type page struct {
	blocks    []chosen
	decoded   codec.Block
	records   describe.Records
	text      []byte
	formatted chan struct{}
}

type chosen struct {
	edition *codec.Edition
	block   []byte
	origin  describe.Origin
}

func (pg *page) format(asText bool) {
	format := pg.records.AppendJSON
	if asText {
		format = pg.records.AppendText
	}
	pg.text = pg.text[:0]
	for _, c := range pg.blocks {
		pg.decoded.Fits(c.edition, c.block)
		for i := range pg.decoded.Records {
			pg.text = format(pg.text, &pg.decoded.Records[i], c.origin)
		}
	}
	pg.formatted <- struct{}{}
}

// New returns a printer of JSON lines or of text.
func New(out io.Writer, text bool, c *catalog.Catalog, overrides edition.Overrides) *Printer {
	return &Printer{out: out, text: text, catalog: c, overrides: overrides, decoders: map[packet.StreamID]*edition.Decoder{}}
}

// Print goes on until the channel is closed.
func (p *Printer) Print(runs <-chan packet.Run) error {
	const pages = 4
	defer p.warnings.Count()
	free, busy := make(chan *page, pages), make(chan *page, pages)
	for range pages {
		free <- &page{formatted: make(chan struct{}, 1)}
	}
	failed := make(chan struct{})
	go func() {
		defer close(busy)
		for run := range runs {
			select {
			case pg := <-free:
				p.choose(pg, run)
				go pg.format(p.text)
				busy <- pg
			case <-failed:
				return
			}
		}
	}()
	for pg := range busy {
		<-pg.formatted
		if _, err := p.out.Write(pg.text); err != nil {
			close(failed)
			return err
		}
		free <- pg
	}
	return nil
}

func (p *Printer) choose(pg *page, run packet.Run) {
	pg.blocks = pg.blocks[:0]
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
		if p.Notes.AddOutcome(run.Stream.Feed, o); o.Err != nil {
			reject(o.Err.Error())
		} else if o.Block != nil && len(o.Block.Records) > 0 {
			pg.blocks = append(pg.blocks, chosen{o.Block.Records[0].Edition, o.Data, origin})
		}
	}
	for i, each := range run.Packets {
		if origin, number = (describe.Origin{}), run.First+int64(i); each.Time != 0 {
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
