package output

import (
	"fmt"
	"io"
	"log/slog"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/raw"
	"github.com/radarchive/radarchive/internal/report"
)

// Printer decodes packets and prints their records. It logs each reject.
type Printer struct {
	Notes   report.Notes
	Rejects int64

	out       io.Writer
	catalog   *catalog.Catalog
	overrides edition.Overrides
	decoders  map[raw.StreamID]*edition.Decoder
	walker    edition.Walker
	block     codec.Block
	records   Records
	format    func(dst []byte, r *codec.Record, from Origin) []byte
	buffer    []byte
}

// NewPrinter returns a printer of JSON lines or of text.
func NewPrinter(out io.Writer, text bool, c *catalog.Catalog, overrides edition.Overrides) *Printer {
	p := &Printer{out: out, catalog: c, overrides: overrides, decoders: map[raw.StreamID]*edition.Decoder{}}
	if p.format = p.records.AppendJSON; text {
		p.format = p.records.AppendText
	}
	return p
}

// Print goes on until the channel is closed.
func (p *Printer) Print(runs <-chan raw.Run) error {
	for run := range runs {
		if err := p.printRun(run); err != nil {
			return err
		}
	}
	return nil
}

func (p *Printer) printRun(run raw.Run) error {
	decoder := p.decoders[run.Stream.ID]
	if decoder == nil {
		decoder = edition.NewDecoder(p.catalog, p.overrides, &p.block)
		p.decoders[run.Stream.ID] = decoder
	}
	var origin Origin
	var number int64
	reject := func(reason string) {
		p.Rejects++
		slog.Warn(fmt.Sprintf("%s, packet %d: %s", run.Stream.Feed, number, reason))
	}
	visit := func(o *edition.Outcome) {
		if p.Notes.AddOutcome(run.Stream.Feed, o); o.Err != nil {
			reject(o.Err.Error())
		} else if o.Block != nil {
			for i := range o.Block.Records {
				p.buffer = p.format(p.buffer, &o.Block.Records[i], origin)
			}
		}
	}
	for i, packet := range run.Packets {
		if origin, number = (Origin{}), run.First+int64(i); packet.Time != 0 {
			origin = Origin{run.Stream.Feed, packet.Time}
		}
		switch packet.Kind {
		case raw.Received:
			p.walker.Walk(decoder, run.Packets[i:], visit)
		case raw.Skipped:
			reject(packet.Note)
		case raw.Gap:
			slog.Warn(fmt.Sprintf("%s: %d packets lost: %s", run.Stream.Feed, packet.Lost, packet.Note))
		}
		if len(p.buffer) > 0 && (len(p.buffer) >= 64<<10 || i == len(run.Packets)-1) {
			if _, err := p.out.Write(p.buffer); err != nil {
				return err
			}
			p.buffer = p.buffer[:0]
		}
	}
	return nil
}
