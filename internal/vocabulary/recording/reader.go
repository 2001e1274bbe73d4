package recording

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/vocabulary/packet"
)

// Options say how to read a recording.
type Options struct {
	Format  string // empty to recognise it by content
	Decodes packet.Judge
	// Date, if not zero, settles a date that can be read two ways.
	Date time.Time
}

// reading is what a format's reader shares with its Reader.
type reading struct {
	Options
	leftOut int64
}

// Reader reads the packets of a file or a pipe.
type Reader struct {
	Format string

	reader  packetReader
	in      *window
	reading reading
	latest  Packet
}

// Unrecognised is the error for a file that holds no ASTERIX.
type Unrecognised string

func (e Unrecognised) Error() string { return string(e) }

// NewReader recognises the format of source and prepares to read it.
func NewReader(source io.Reader, o Options) (*Reader, error) {
	source, err := Decompress(source)
	if err != nil {
		return nil, err
	}
	r := &Reader{in: newWindow(source), reading: reading{Options: o}}
	head := r.in.peek(lookahead)
	if len(head) == 0 {
		return nil, cmp.Or[error](r.in.err, Unrecognised("it is empty"))
	}
	whole := r.in.ended()
	head = head[:min(len(head), lookahead)]
	if o.Format == "" && isCleanRaw(head, o.Decodes) {
		o.Format = "raw"
	}
	for _, f := range formats {
		if f.name == o.Format || o.Format == "" && f.recognises(head, whole, o.Decodes) {
			r.Format = f.name
			r.reader, err = f.open(r.in, &r.reading)
			return r, err
		}
	}
	return nil, Unrecognised("it is not ASTERIX in a known format (" + strings.Join(FormatNames(), ", ") + "); if it is, name its format with --format")
}

// Read returns the next packet, then io.EOF.
func (r *Reader) Read() (Packet, error) {
	p, err := r.reader.Read()
	switch {
	case err == nil:
		r.latest = p
	case errors.Is(r.in.err, io.ErrUnexpectedEOF):
		// Only a compressed file can tell that it was cut short between two packets.
		p, r.in.err = r.latest, nil
		p.Data, p.Damage = nil, fmt.Sprintf("the compressed file is cut short after %d bytes of content", r.in.offset)
		return p, nil
	case r.in.err != nil:
		err = fmt.Errorf("after %d bytes of content: %w", r.in.offset, r.in.err)
	}
	return p, err
}

// LeftOut counts the captured frames so far that were not ASTERIX.
func (r *Reader) LeftOut() int64 { return r.reading.leftOut }
