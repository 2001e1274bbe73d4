package recording

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/transform"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/textfile"
)

const (
	// maxLine holds the largest block in spaced hex.
	maxLine = lookahead
	// maxTitleLines is how many lines may come before the first packet without counting as damage.
	maxTitleLines    = 100
	maxKnownChannels = 1000
)

// lineParser turns a line into a packet, whose Data may be the parser's own.
type lineParser func(line []byte) (Packet, error)

// lineReader reads a format with a packet a line. A line that is none is kept as damage.
type lineReader struct {
	in          *window
	parse       lineParser
	number      int
	latest      Packet
	channels    map[string]bool // those so far
	begun       bool            // the title is past
	afterReturn bool            // the last line ended in \r
}

// errNoPacket marks a line that does not even try to be a packet, such as a title.
var errNoPacket = errors.New("it holds no packet")

// openLines reads UTF-16 too, but cannot follow it. A UTF-8 byte-order mark is trimmed off its line.
func openLines(in *window, parse lineParser) *lineReader {
	if head := in.peek(64); textfile.Encoding(head) != nil && !bytes.HasPrefix(head, []byte("\uFEFF")) {
		in.growing = false
		in.atEnd = false
		in = newWindow(transform.NewReader(in, textfile.Encoding(head).NewDecoder()))
	}
	return &lineReader{in: in, parse: parse, channels: map[string]bool{}}
}

// sample passes on the first lines of a file, as packets or as damage, and counts them.
func sample(head []byte, maxLines int, parse lineParser, visit func(Packet)) (lines int) {
	r := openLines(&window{ahead: head}, parse)
	for ; lines < maxLines; lines++ {
		p, err := r.Read()
		if err != nil {
			break
		}
		visit(p)
	}
	return lines
}

// looksLikeLines reports whether half of the first lines are packets, or a fair number of them among other output.
func looksLikeLines(head []byte, parse lineParser, isPacket func(Packet) bool) bool {
	const sampleLines, enough = 64, 8
	good := 0
	lines := sample(head, sampleLines, parse, func(p Packet) {
		if p.Damage == "" && isPacket(p) {
			good++
		}
	})
	return good > 0 && 2*good >= lines || good >= enough
}

func startsFramed(p Packet) bool {
	parts := packet.Split(nil, p.Data)
	return len(parts) > 0 && parts[0].Framed && len(parts[0].Data) > codec.HeaderSize
}

func (r *lineReader) nextLine() ([]byte, error) {
	want := 1
	for {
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
		case end < 0 && r.in.atEnd:
			return nil, io.EOF
		case end < 0:
			end = len(ahead)
		}
		// The \n of a \r\n belongs to the line before.
		line := r.in.take(min(end+1, len(ahead)))
		afterReturn := r.afterReturn
		r.afterReturn = line[len(line)-1] == '\r'
		if !afterReturn || line[0] != '\n' {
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
		if errors.Is(err, errNoPacket) && !r.begun && r.number <= maxTitleLines {
			continue
		}
		r.begun = true
		if err == nil && !bytes.ContainsAny(line[len(line)-1:], "\r\n") && r.isTruncatedName(p.Channel) {
			err = errors.New("the file ends inside it")
		}
		if p.Clock == NoClock {
			p.Clock = r.latest.Clock
			p.Zoning = r.latest.Zoning
			p.Time = r.latest.Time
		}
		if err != nil {
			p.Channel = r.latest.Channel
			p.Data = line
			p.Damage = fmt.Sprintf("line %d was skipped: %v", r.number, err)
		}
		r.latest = p
		if len(r.channels) < maxKnownChannels {
			r.channels[p.Channel] = true
		}
		return p, nil
	}
}

// isTruncatedName reports whether a channel is new, and only the start of a known one.
func (r *lineReader) isTruncatedName(channel string) bool {
	for known := range r.channels {
		if strings.HasPrefix(known, channel) && !r.channels[channel] {
			return true
		}
	}
	return false
}
