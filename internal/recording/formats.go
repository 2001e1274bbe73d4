// Package recording reads and writes the files that recorders make. Each format is one file, and is listed here.
package recording

import (
	"bufio"

	"github.com/radarchive/radarchive/internal/packet"
)

// format is one way to lay packets out in a file.
type format struct {
	name string
	text bool
	// recognises is given the start of a file, and whether that is all of it.
	recognises func(head []byte, whole bool, decodes packet.Validator) bool
	open       func(in *window, o *readState) (packetReader, error)
	create     func(out *bufio.Writer) (packetWriter, error)
}

// packetReader yields packets, then io.EOF.
type packetReader interface {
	Read() (Packet, error)
}

// packetWriter puts a packet into the file. If it also has a method end() error, Close calls that.
type packetWriter interface {
	write(p packet.OnFeed) error
}

// formats is in the order of trying: magic numbers, then chains of frames, and raw last.
var formats = []format{
	pcapFormat, pcapngFormat, rffFormat, vcrFormat,
	finalFormat, gpsFormat, oradisFormat, delayFormat, prefixedFormat,
	hexFormat, rawFormat,
}

// FormatNames lists the formats.
func FormatNames() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return names
}
