package recording

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// ErrLeftOut is returned for the bytes between the frames of a damaged recording, if the format has no place for them.
var ErrLeftOut = errors.New("these bytes never were a packet")

// Writer writes a recording.
type Writer struct {
	out     *bufio.Writer
	packets packetWriter
	// takesSkipped is for raw files, which are then restored as they were.
	takesSkipped bool
}

// NewWriter starts a recording in one of FormatNames.
func NewWriter(name string, to io.Writer) (w *Writer, err error) {
	i := slices.IndexFunc(formats, func(f format) bool { return f.name == name })
	if i < 0 {
		return nil, fmt.Errorf("there is no format %q: choose from %s", name, strings.Join(FormatNames(), ", "))
	}
	w = &Writer{out: bufio.NewWriterSize(to, 256<<10), takesSkipped: name == rawFormat.name}
	w.packets, err = formats[i].create(w.out)
	return w, err
}

// Write adds a packet to the recording. It may return ErrLeftOut.
func (w *Writer) Write(p packet.OnFeed) error {
	if p.Kind != packet.Received && !w.takesSkipped {
		return ErrLeftOut
	}
	return w.packets.write(p)
}

// Flush passes on what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

// Close completes the recording, and leaves what it was written to open.
func (w *Writer) Close() error {
	if last, ok := w.packets.(interface{ end() error }); ok {
		if err := last.end(); err != nil {
			return err
		}
	}
	return w.Flush()
}

// frameAppender appends a packet with all that its format puts around it.
type frameAppender func(dst []byte, p packet.OnFeed) ([]byte, error)

type frameWriter struct {
	out   *bufio.Writer
	frame frameAppender
}

// createFrames is the create of a format that needs no more than an appender for each file.
func createFrames(newAppender func() frameAppender) func(*bufio.Writer) (packetWriter, error) {
	return func(out *bufio.Writer) (packetWriter, error) { return frameWriter{out, newAppender()}, nil }
}

func (w frameWriter) write(p packet.OnFeed) error {
	frame, err := w.frame(w.out.AvailableBuffer(), p)
	if err == nil {
		_, err = w.out.Write(frame)
	}
	return err
}

// feedNumbers numbers feeds from 0 as they appear, for formats that have no place for a name.
type feedNumbers map[string]int

func (numbers *feedNumbers) of(feed string) (n int, isNew bool) {
	n, known := (*numbers)[feed]
	if !known {
		n = len(*numbers)
		if n == 0 {
			*numbers = feedNumbers{}
		}
		(*numbers)[feed] = n
	}
	return n, !known
}

func doesNotFit(p packet.OnFeed, format string) error {
	return fmt.Errorf("the packet of %d bytes received on %s at %s does not fit %s; raw and vcr files take any",
		len(p.Data), p.Feed, time.Unix(0, p.Time).UTC().Format(time.RFC3339Nano), format)
}

func ticksOfDay(p packet.OnFeed, tick time.Duration) uint32 {
	return uint32((p.Time - utc.Midnight(p.Time)) / int64(tick))
}
