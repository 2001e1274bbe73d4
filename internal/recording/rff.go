package recording

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// An RFF file starts with its start and stop time as text.
// A frame is the milliseconds since the start, a length, and the packet.
// Some recorders put a counter before the packet, which the length includes.
const (
	rffHeader      = 128
	rffFrameHeader = 6
	rffCounter     = 4
)

var rffTime = regexp.MustCompile(`(\d\d/\d\d/\d\d|\d{4}-\d\d-\d\d) \d\d:\d\d:\d\d`)

func rffTimes(head []byte) [][]byte {
	if len(head) < rffHeader {
		return nil
	}
	if first := rffTime.FindIndex(head[:21]); first == nil || first[0] > 1 {
		return nil
	}
	return rffTime.FindAll(head[:42], 2)
}

func rffParsers(start time.Time) (parsers []frameParser) {
	for _, header := range []int{rffFrameHeader, rffFrameHeader + rffCounter} {
		parsers = append(parsers, func(ahead []byte) (Packet, int) {
			if len(ahead) < header {
				return Packet{}, 0
			}
			n := rffFrameHeader + int(binary.LittleEndian.Uint16(ahead[4:]))
			if n <= header || n > len(ahead) {
				return Packet{}, 0
			}
			since := time.Duration(binary.LittleEndian.Uint32(ahead)) * time.Millisecond
			return Packet{
				Data:   ahead[header:n],
				Clock:  DateAndTime,
				Zoning: LocalStart,
				Time:   start.Add(since).UnixNano(),
			}, n
		})
	}
	return parsers
}

var rffFormat = format{
	name: "rff",
	recognises: func(head []byte, whole bool, decodes packet.Validator) bool {
		return rffTimes(head) != nil && looksLikeAny(head[rffHeader:], whole, decodes, rffParsers(time.Unix(0, 0))...)
	},
	open: func(in *window, o *readState) (packetReader, error) {
		start, err := rffStart(rffTimes(in.peek(rffHeader)), o.Date)
		if err != nil {
			return nil, err
		}
		in.take(rffHeader)
		return openVariant(in, o, rffParsers(start)...), nil
	},
	create: createFrames(newRFFAppender),
}

// rffStart tells MM/DD from DD/MM by the stop time, or else by the date that the user has given.
func rffStart(times [][]byte, given time.Time) (time.Time, error) {
	if times == nil {
		return time.Time{}, errors.New("the RFF header has no start time")
	}
	var candidates, fitting []time.Time
	for _, layout := range []string{time.DateTime, "01/02/06 15:04:05", "02/01/06 15:04:05"} {
		start, err := time.Parse(layout, string(times[0]))
		if err != nil || !utc.IsPlausible(start) || len(candidates) > 0 && start.Equal(candidates[0]) {
			continue
		}
		if start.Truncate(24 * time.Hour).Equal(given) {
			return start, nil
		}
		candidates = append(candidates, start)
		const maxDuration = 20 * 24 * time.Hour
		stop, err := time.Parse(layout, string(times[len(times)-1]))
		if err == nil && !stop.Before(start) && stop.Sub(start) < maxDuration {
			fitting = append(fitting, start)
		}
	}
	switch {
	case len(candidates) == 0:
		return time.Time{}, fmt.Errorf("the RFF header's start time %q is not a time", times[0])
	case len(candidates) == 1:
		return candidates[0], nil
	case len(fitting) == 1:
		return fitting[0], nil
	}
	return time.Time{}, fmt.Errorf("its start %q can be read two ways; say which with --date %s or --date %s",
		times[0], candidates[0].Format(time.DateOnly), candidates[1].Format(time.DateOnly))
}

// newRFFAppender writes the start for the stop time too, which is not known until the file has gone out.
func newRFFAppender() frameAppender {
	var start time.Time
	return func(dst []byte, p packet.OnFeed) ([]byte, error) {
		if start.IsZero() {
			start = time.Unix(0, p.Time).UTC().Truncate(time.Second)
			dst = fmt.Appendf(dst, "%-20[1]s%-108[1]s", start.Format(time.DateTime))
		}
		since := time.Unix(0, p.Time).Sub(start).Milliseconds()
		if since < 0 || since > math.MaxUint32 || len(p.Data) > math.MaxUint16 {
			return nil, doesNotFit(p, "an RFF frame")
		}
		dst = binary.LittleEndian.AppendUint32(dst, uint32(since))
		dst = binary.LittleEndian.AppendUint16(dst, uint16(len(p.Data)))
		return append(dst, p.Data...), nil
	}
}
