package printer_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/pipeline/internal/printer"
)

// plotOf is a CAT048 record that has only its source.
func plotOf(sic int) packet.Packet { return packet.Packet{Data: []byte{48, 0, 6, 0x80, 20, byte(sic)}} }

// printEach makes a run of each packet.
func printEach(out io.Writer, packets []packet.Packet) (*printer.Printer, error) {
	stream, runs := packet.Stream{ID: packet.NewStreamID(), Feed: "north"}, make(chan packet.Run, len(packets))
	for n, p := range packets {
		runs <- packet.Run{Stream: stream, First: int64(n), Packets: []packet.Packet{p}}
	}
	close(runs)
	p := printer.New(out, false, new(catalog.Catalog), edition.Overrides{{Category: 48, Sensor: sensor.None}: "1.25"})
	return p, p.Print(runs)
}

func TestRecordsKeepTheirOrderAndRejectsAreCounted(t *testing.T) {
	packets := []packet.Packet{
		{Data: []byte{48, 0, 5, 0x80, 20}}, // a byte short
		{Kind: packet.Skipped, Note: "not a frame"},
		{Kind: packet.Gap, Lost: 3, Note: "spool full"},
	}
	var want, got strings.Builder
	for sic := range 200 {
		packets = append(packets, plotOf(sic))
		fmt.Fprintf(&want, `{"category":48,"edition":"1.25","items":{"010":{"SAC":20,"SIC":%d}}}`+"\n", sic)
	}
	p, err := printEach(&got, packets)
	if err != nil || p.Rejects != 2 || got.String() != want.String() {
		t.Errorf("%d rejects, error %v, and\n%s", p.Rejects, err, &got)
	}
}

func TestPrintEndsWhenItsReaderLeaves(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	var packets []packet.Packet
	for sic := range 20 {
		packets = append(packets, plotOf(sic))
	}
	if _, err := printEach(writer, packets); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
