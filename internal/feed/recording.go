package feed

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// format is one way to lay packets out in a file.
type format struct {
	name string
	// recognises is given the start of a file, and whether that is all of it.
	recognises func(head []byte, whole bool, decodes Judge) bool
	open       func(in *window, o *reading) (Reader, error)
}

// formats is in the order of trying: magic numbers, then chains of frames, and raw last.
var formats = []format{
	{"pcap", looksPcap, openPcap},
	{"raw", looksRaw, openRaw},
}

// FormatNames lists the formats that can be read.
func FormatNames() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return names
}

// Options say how to read a recording.
type Options struct {
	Format  string // empty to recognise it by content
	Decodes Judge
}

// reading is what a format's reader shares with its Recording.
type reading struct {
	Options
	leftOut int64
}

// Recording reads the packets of a file or a pipe.
type Recording struct {
	Format string

	reader  Reader
	in      *window
	reading reading
}

// OpenRecording recognises the format of source and prepares to read it.
func OpenRecording(source io.Reader, o Options) (*Recording, error) {
	r := &Recording{in: newWindow(source), reading: reading{Options: o}}
	head := r.in.peek(lookahead)
	if len(head) == 0 {
		return nil, errors.Join(r.in.err, errors.New("it is empty"))
	}
	whole := r.in.ended()
	head = head[:min(len(head), lookahead)]
	for _, f := range formats {
		if f.name == o.Format || o.Format == "" && f.recognises(head, whole, o.Decodes) {
			var err error
			r.Format = f.name
			r.reader, err = f.open(r.in, &r.reading)
			return r, err
		}
	}
	return nil, fmt.Errorf("it is not ASTERIX in a known format (%s); if it is, name its format with --format", strings.Join(FormatNames(), ", "))
}

// Read returns the next packet, then io.EOF.
func (r *Recording) Read() (Packet, error) {
	p, err := r.reader.Read()
	if err != nil && r.in.err != nil {
		err = fmt.Errorf("after byte %d: %w", r.in.offset, r.in.err)
	}
	return p, err
}

// LeftOut counts the captured frames so far that were not ASTERIX.
func (r *Recording) LeftOut() int64 { return r.reading.leftOut }
