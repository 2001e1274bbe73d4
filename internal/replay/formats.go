package replay

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/report"
)

// Formats are the names that NewWriter takes.
var Formats = []string{"raw", "pcap", "pcapng", "final", "vcr"}

var formatByExtension = map[string]string{
	"": "raw", ".ast": "raw", ".raw": "raw", ".bin": "raw", ".pcap": "pcap", ".pcapng": "pcapng",
	".ff": "final", ".final": "final", ".vcr": "vcr", ".jsonl": "vcr",
}

// NewWriter returns a target that writes one of Formats. Closing it completes the output and leaves w open.
func NewWriter(format string, w io.Writer) (Target, error) {
	out := stream{bufio.NewWriterSize(w, 256<<10)}
	switch format {
	case "raw":
		return rawWriter{out}, nil
	case "pcap":
		return newPcapWriter(out)
	case "pcapng":
		return &pcapngWriter{stream: out}, nil
	case "final":
		return &finalWriter{stream: out}, nil
	case "vcr":
		return &vcrWriter{stream: out, channels: map[string][]byte{}}, nil
	}
	return nil, fmt.Errorf("there is no format %q: choose from %s", format, strings.Join(Formats, ", "))
}

type stream struct{ out *bufio.Writer }

func (s stream) Flush() error { return s.out.Flush() }
func (s stream) Close() error { return s.out.Flush() }

func (s stream) write(data []byte) error {
	_, err := s.out.Write(data)
	return err
}

// feedNumbers numbers feeds from 0 as they appear, for formats that have no place for a name.
type feedNumbers map[string]int

func (numbers *feedNumbers) of(feed string) (n int, isNew bool) {
	n, known := (*numbers)[feed]
	if !known {
		if n = len(*numbers); n == 0 {
			*numbers = feedNumbers{}
		}
		(*numbers)[feed] = n
	}
	return n, !known
}

func unfit(p Packet, format string) error {
	return fmt.Errorf("the packet of %d bytes received on %s at %s does not fit %s; raw and vcr files take any",
		len(p.Data), p.Feed, time.Unix(0, p.Time).UTC().Format(time.RFC3339Nano), format)
}

// rawWriter alone takes the bytes between the frames of a damaged recording, which restores a raw file as it was.
type rawWriter struct{ stream }

func (w rawWriter) Write(p Packet) error { return w.write(p.Data) }

type finalWriter struct {
	stream
	feeds    feedNumbers
	firstDay int64
}

func (w *finalWriter) Write(p Packet) error {
	const header, footer = 8, "\xA5\xA5\xA5\xA5"
	length := header + len(p.Data) + len(footer)
	if !p.wasReceived() {
		return ErrLeftOut
	} else if length > math.MaxUint16 || p.Time < 0 {
		return unfit(p, "a final frame")
	}
	if len(w.feeds) == 0 {
		w.firstDay = p.Time / report.Day
	}
	n, _ := w.feeds.of(p.Feed)
	board, line, day := byte(1+n/255), byte(1+n%255), byte(p.Time/report.Day-w.firstDay)
	frame := append(binary.BigEndian.AppendUint16(w.out.AvailableBuffer(), uint16(length)), board, line)
	frame = binary.BigEndian.AppendUint32(frame, uint32(day)<<24|uint32(p.Time%report.Day/int64(10*time.Millisecond)))
	return w.write(append(append(frame, p.Data...), footer...))
}

type vcrWriter struct {
	stream
	channels map[string][]byte
}

func (w *vcrWriter) Write(p Packet) error {
	if !p.wasReceived() {
		return ErrLeftOut
	}
	channel := w.channels[p.Feed]
	if channel == nil {
		channel, _ = json.Marshal(p.Feed) // a string always marshals
		w.channels[p.Feed] = channel
	}
	line := time.Unix(0, p.Time).UTC().AppendFormat(append(w.out.AvailableBuffer(), `{"tUtc":"`...), time.RFC3339Nano)
	line = append(append(append(line, `","channel":`...), channel...), `,"value":{"data":"`...)
	return w.write(append(hex.AppendEncode(line, p.Data), "\"}}\n"...))
}
