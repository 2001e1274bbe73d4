package recording

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
)

// Options say how to read a recording.
type Options struct {
	Format  string // empty to recognise it by content
	Decodes packet.Validator
	// Date, if not zero, settles a date that can be read two ways.
	Date time.Time
	// Growing is set if the file may still be being written.
	Growing bool
}

// readState is what a format's reader shares with its Reader.
type readState struct {
	Options
	leftOut int64
	revised bool
}

// Reader reads the packets of a file or a pipe.
type Reader struct {
	Format string
	// Doubtful is set if the format was forced on a file that does not start like it.
	Doubtful bool

	reader    packetReader
	in        *window
	readState readState
	latest    Packet
	// The bytes of the packets that decode and of all others, counted if Doubtful.
	decoded, undecoded int64
}

// Unrecognised is the error for a file that holds no ASTERIX.
type Unrecognised string

func (e Unrecognised) Error() string { return string(e) }

// ErrEmpty is the error for a file with no content.
const ErrEmpty = Unrecognised("it is empty")

// NewReader recognises the format of source and prepares to read it.
func NewReader(source io.Reader, o Options) (*Reader, error) {
	buffered := bufio.NewReader(source)
	plain, err := decompress(buffered)
	if err != nil {
		return nil, err
	}
	r := &Reader{in: newWindow(plain), readState: readState{Options: o}}
	// A decompressor cannot go on after an end.
	r.in.growing = o.Growing && plain == io.Reader(buffered)
	head := r.in.peek(lookahead)
	if len(head) == 0 {
		return nil, cmp.Or[error](r.in.err, ErrEmpty)
	}
	f, err := r.choose(head[:min(len(head), lookahead)])
	if err != nil {
		return nil, err
	}
	r.Format = f.name
	r.reader, err = f.open(r.in, &r.readState)
	return r, err
}

func (r *Reader) choose(head []byte) (format, error) {
	o := r.readState.Options
	text := isText(head)
	if o.Format == "" && !text && isCleanRaw(head, o.Decodes) {
		return rawFormat, nil
	}
	for _, f := range formats {
		switch {
		case f.name == o.Format && text && !f.text:
			return f, Unrecognised("it is text, and no " + f.name + " file; leave out --format")
		case f.name == o.Format:
			r.Doubtful = !f.recognises(head, r.in.ended(), o.Decodes)
			return f, nil
		case o.Format == "" && (f.text || !text) && f.recognises(head, r.in.ended(), o.Decodes):
			return f, nil
		}
	}
	if text {
		return format{}, Unrecognised("it is not ASTERIX, but text with none in it; a hex log needs a packet on each line")
	}
	return format{}, Unrecognised("it is not ASTERIX in a known format (" + strings.Join(FormatNames(), ", ") +
		"); if it is, name its format with --format")
}

// Read returns the next packet, then io.EOF.
// While the reader Follows, io.EOF only means that there is no whole packet yet.
func (r *Reader) Read() (Packet, error) {
	p, err := r.reader.Read()
	switch {
	case err == nil:
		r.latest = p
		if r.Doubtful && p.Damage == "" && startsWithDecoded(p.Data, r.readState.Decodes) {
			r.decoded += int64(len(p.Data))
		} else if r.Doubtful {
			r.undecoded += int64(len(p.Data))
		}
	case errors.Is(r.in.err, io.ErrUnexpectedEOF):
		// Only a compressed file can tell that it was cut short between two packets.
		p = r.latest
		r.in.err = nil
		p.Data = nil
		p.Damage = fmt.Sprintf("the compressed file is cut short after %d bytes of content", r.in.offset)
		return p, nil
	case r.in.err != nil:
		err = fmt.Errorf("after %d bytes of content: %w", r.in.offset, r.in.err)
	case !errors.Is(err, io.EOF):
	case r.in.growing:
		r.in.releaseBuffer()
	case r.Doubtful:
		err = cmp.Or(r.checkShare(), err)
	}
	return p, err
}

func startsWithDecoded(data []byte, decodes packet.Validator) bool {
	var few [4]packet.Part
	parts := packet.Split(few[:0], data)
	return len(parts) > 0 && decodes.StartsWithBlock(parts[0].Data)
}

// checkShare refuses a forced format under which most of the file does not decode.
func (r *Reader) checkShare() error {
	// Frames take their share too, and hex more than half. A skipped line is text as well.
	sense := r.decoded
	if _, text := r.reader.(*lineReader); text {
		sense *= 3
	}
	if sense >= r.undecoded && 4*sense >= r.in.offset {
		return nil
	}
	return fmt.Errorf(
		"as %s, only %.1f%% of it makes sense, so that is not its format; leave out --format, or give another",
		r.Format, 100*float64(r.decoded)/float64(r.in.offset))
}

// Follows reports whether the reader will go on with what is added to the file.
// It cannot in a compressed file, or in UTF-16.
func (r *Reader) Follows() bool { return r.in.growing }

// IsTruncated reports, after io.EOF, whether the file ends in bytes that are no whole packet yet.
func (r *Reader) IsTruncated() bool { return len(r.in.ahead) > 0 }

// StopFollowing takes the file's present end for its last, so that a truncated packet is read as damage.
func (r *Reader) StopFollowing() {
	r.in.growing = false
	r.in.atEnd = false
}

// IsRevised reports whether the first release read this file as other packets. It must then not share their identity.
func (r *Reader) IsRevised() bool { return r.readState.revised }

// LeftOut counts the captured frames so far that were not ASTERIX.
func (r *Reader) LeftOut() int64 { return r.readState.leftOut }
