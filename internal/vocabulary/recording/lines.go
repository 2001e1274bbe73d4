package recording

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"golang.org/x/text/transform"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/support/textfile"
	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// maxLine holds the largest block in spaced hex.
const maxLine = lookahead

// lineParser turns a line into a packet, whose Data may be the parser's own.
type lineParser func(line []byte) (Packet, error)

// lineReader reads a format with a packet a line. A line that is none is kept as damage.
type lineReader struct {
	in     *window
	parse  lineParser
	number int
	latest Packet
	// begun is set once the title is past.
	begun, afterReturn bool
}

// errNoPacket marks a line that does not even try to be a packet, such as a title.
var errNoPacket = errors.New("it holds no packet")

func lineFormat(name string, newParser func(packet.Judge) lineParser, newAppender func() frameAppender) format {
	open := func(in *window, o *reading) (packetReader, error) {
		if e := textfile.Encoding(in.peek(64)); e != nil {
			in = newWindow(transform.NewReader(in, e.NewDecoder()))
		}
		return &lineReader{in: in, parse: newParser(o.Decodes)}, nil
	}
	return format{name, func(head []byte, _ bool, decodes packet.Judge) bool {
		r, _ := open(&window{ahead: head}, &reading{Options: Options{Decodes: decodes}})
		lines, good := 0, 0
		for ; lines < 64; lines++ {
			p, err := r.Read()
			if err != nil {
				break
			}
			if parts := packet.Split(nil, p.Data); p.Damage == "" && len(parts) > 0 && parts[0].Framed && len(parts[0].Data) > codec.HeaderSize {
				good++
			}
		}
		return good > 0 && 2*good >= lines
	}, open, createFrames(newAppender)}
}

func (r *lineReader) nextLine() ([]byte, error) {
	for want := 1; ; {
		ahead := r.in.peek(want)
		end := bytes.IndexAny(ahead[:min(len(ahead), maxLine)], "\r\n")
		switch {
		case len(ahead) == 0:
			return nil, io.EOF
		case end < 0 && len(ahead) >= maxLine:
			return nil, fmt.Errorf("line %d is over the limit of %d KiB", r.number+1, maxLine>>10)
		case end < 0 && !r.in.ended():
			want = len(ahead) + 1
			continue
		case end < 0:
			end = len(ahead)
		}
		// The \n of a \r\n belongs to the line before.
		line, afterReturn := r.in.take(min(end+1, len(ahead))), r.afterReturn
		if r.afterReturn = line[len(line)-1] == '\r'; !afterReturn || line[0] != '\n' {
			r.number++
		}
		return line, nil
	}
}

func (r *lineReader) Read() (Packet, error) {
	for {
		line, err := r.nextLine()
		if err != nil {
			return Packet{}, err
		}
		// Logs that were joined have byte-order marks in the middle too.
		text := bytes.TrimSpace(bytes.Trim(line, "\uFEFF\x1A"))
		if len(text) == 0 || text[0] == '#' || text[0] == ';' || bytes.HasPrefix(text, []byte("//")) {
			continue
		}
		p, err := r.parse(text)
		if errors.Is(err, errNoPacket) && !r.begun && r.number <= 100 {
			continue
		}
		r.begun = true
		if p.Clock == NoClock {
			p.Clock, p.Time = r.latest.Clock, r.latest.Time
		}
		if err != nil {
			p.Channel, p.Data, p.Damage = r.latest.Channel, line, fmt.Sprintf("line %d was skipped: %v", r.number, err)
		}
		r.latest = p
		return p, nil
	}
}

// parseISOTime reads a date and time, in UTC unless it has a zone.
func parseISOTime(text string) (int64, error) {
	if len(text) > len(time.DateOnly) {
		text = text[:len(time.DateOnly)] + "T" + text[len(time.DateOnly)+1:]
	}
	for _, zone := range []string{"Z07:00", "", "Z0700", "Z07"} {
		if t, err := time.Parse("2006-01-02T15:04:05"+zone, text); err == nil && utc.IsPlausible(t) {
			return t.UnixNano(), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time", text)
}
