package recording

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"time"
	"unicode"

	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

var hexFormat = lineFormat("hex", func(decodes packet.Judge) lineParser { return (&hexLog{decodes: decodes}).parse },
	func() frameAppender { return appendHexLine })

// hexLog parses lines of: perhaps a time stamp, the packet in hex, perhaps a channel.
type hexLog struct {
	decodes packet.Judge
	data    []byte
	// hdlc says that the last sound line had two header bytes, which a damaged one then has too.
	hdlc bool
}

const hdlcHeader = 2

var (
	hexStamp = regexp.MustCompile(`^[\["]?(?:(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d(?::?\d\d)?)?)|(\d{8}:\d{6}(?:[.,]\d+)?)|(\d\d?:\d\d:\d\d(?:[.,]\d+)?))[\]"]?:?(?:[\s,;]|$)`)
	// otherDate is a date in a form whose day and month could be either way round.
	otherDate = regexp.MustCompile(`^[\["]?\d\d?[./]\d\d?[./]\d\d`)
)

func parseStamp(line []byte) (p Packet, rest []byte, err error) {
	// Most lines of an unstamped log are spared the pattern.
	if !bytes.ContainsAny(line[:min(len(line), 16)], ":./") {
		return p, line, nil
	}
	match := hexStamp.FindSubmatch(line)
	var t time.Time
	switch {
	case match == nil && otherDate.Match(line):
		return p, nil, errors.New("its date is not written YYYY-MM-DD")
	case match == nil:
		return p, line, nil
	case match[1] != nil:
		p.Clock = DateAndTime
		p.Time, err = parseISOTime(string(match[1]))
	case match[2] != nil:
		if t, err = time.Parse("20060102:150405", string(match[2])); err == nil && !utc.IsPlausible(t) {
			err = errors.New("out of range")
		}
		p.Clock, p.Time = DateAndTime, t.UnixNano()
	default:
		t, err = time.Parse(time.TimeOnly, string(match[3]))
		p.Clock, p.Time = TimeOfDay, int64(t.Sub(t.Truncate(24*time.Hour)))
	}
	if err != nil {
		return Packet{}, nil, fmt.Errorf("%q is not a time", bytes.TrimSpace(match[0]))
	}
	return p, line[len(match[0]):], nil
}

func (h *hexLog) parse(line []byte) (Packet, error) {
	p, rest, err := parseStamp(line)
	if err != nil {
		return p, err
	}
	rest, _, _ = bytes.Cut(rest, []byte("#"))
	words := bytes.FieldsFunc(rest, func(c rune) bool { return c == ',' || c == ';' || c == '"' || unicode.IsSpace(c) })
	h.data = h.data[:0]
	used, beforeLast := 0, 0
	for _, word := range words {
		longer, err := hex.AppendDecode(h.data, bytes.TrimPrefix(word, []byte("0x")))
		if err != nil {
			break
		}
		used, beforeLast, h.data = used+1, len(h.data), longer
	}
	// A channel's name may look like hex. It is one if it is written unlike the rest, and the packet is whole without it.
	if used > 1 && used == len(words) && len(words[used-1]) != len(words[0]) && !h.isWhole(h.data) && h.isWhole(h.data[:beforeLast]) {
		used, h.data = used-1, h.data[:beforeLast]
	}
	switch left := words[used:]; {
	case used == 0 && (len(words) == 0 || len(words[0]) < 16), len(h.data) < 3 && len(left) > 0:
		return p, errNoPacket
	case used == 0 || len(left) > 1 && !h.isWhole(h.data) || len(left) == 1 && len(left[0]) <= 2 && !h.isWhole(h.data):
		return p, fmt.Errorf("%.20q is not whole bytes in hex", left[0])
	default:
		p.Channel = string(bytes.Join(left, []byte(" ")))
	}
	p.Data = h.withoutHeader(h.data)
	return p, nil
}

func (h *hexLog) isWhole(data []byte) bool {
	data = h.withoutHeader(data)
	return len(data) > 0 && packet.IsWhole(data)
}

func (h *hexLog) withoutHeader(data []byte) []byte {
	if len(data) <= hdlcHeader {
		return data
	}
	inner := data[hdlcHeader:]
	plain, wrapped := packet.IsWhole(data), packet.IsBlocks(inner)
	if plain == wrapped {
		plain, wrapped = h.decodes.StartsWithBlock(data), h.decodes.StartsWithBlock(inner)
	}
	if plain != wrapped {
		h.hdlc = wrapped
	}
	if h.hdlc {
		return inner
	}
	return data
}

func appendHexLine(dst []byte, p packet.OnFeed) ([]byte, error) {
	dst = append(time.Unix(0, p.Time).UTC().AppendFormat(dst, time.RFC3339Nano), ' ')
	return append(hex.AppendEncode(dst, p.Data), '\n'), nil
}
