package testrecords

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
)

// Stamped is a packet with its time of receipt.
type Stamped struct {
	Time time.Time
	Data []byte
}

// Sectors returns CAT034 messages that differ from each other, a second apart.
func Sectors(count int) (packets []Stamped) {
	for i := range count {
		packets = append(packets, Stamped{
			Time: time.Date(2024, 3, 25, 10, 0, i, 0, time.UTC), Data: []byte{34, 0, 11, 0xF0, 64, 11, 2, 0x46, byte(i >> 8), byte(i), 0x80},
		})
	}
	return packets
}

var be, le = binary.BigEndian, binary.LittleEndian

func each(packets []Stamped, head []byte, frame func(i int, p Stamped) []byte) []byte {
	for i, p := range packets {
		head = append(head, frame(i, p)...)
	}
	return head
}

func text(packets []Stamped, head string, line func(p Stamped) string) []byte {
	return each(packets, []byte(head), func(_ int, p Stamped) []byte { return []byte(line(p)) })
}

// written uses a format's own writer.
func written(format string) func([]Stamped) []byte {
	return func(packets []Stamped) []byte {
		var file bytes.Buffer
		w, err := recording.NewWriter(format, &file)
		for i := 0; err == nil && i < len(packets); i++ {
			err = w.Write(packet.OnFeed{Packet: packet.Packet{Time: packets[i].Time.UnixNano(), Data: packets[i].Data}, Feed: "ch1"})
		}
		if err == nil {
			err = w.Close()
		}
		if err != nil {
			panic(err)
		}
		return file.Bytes()
	}
}

// withCounter puts a counter into each final frame, at some offset. Its days start at 100, as some recorders' do.
func withCounter(at int, order binary.AppendByteOrder) func([]Stamped) []byte {
	return func(packets []Stamped) (counted []byte) {
		for rest, i := written("final")(packets), uint32(7); len(rest) > 0; i++ {
			length := be.Uint16(rest)
			rest[4] += 100
			counted = append(order.AppendUint32(append(be.AppendUint16(counted, length+4), rest[2:at]...), i), rest[at:length]...)
			rest = rest[length:]
		}
		return counted
	}
}

// withHeader has an RFF file give its start and stop time in another layout.
func withHeader(layout string) func([]Stamped) []byte {
	return func(packets []Stamped) []byte {
		file := written("rff")(packets)
		copy(file, fmt.Sprintf("%-20s%-20s", packets[0].Time.Format(layout), packets[len(packets)-1].Time.Format(layout)))
		return file
	}
}

// Formats writes packets in each format that is not a capture, and in the variants that other tools write. A name starts with the format's.
var Formats = map[string]func(packets []Stamped) []byte{
	"raw": written("raw"), "final": written("final"), "rff": written("rff"), "gps": written("gps"), "oradis": written("oradis"), "vcr": written("vcr"), "hex": written("hex"),
	"length-delay": written("length-delay"), "length-prefixed": written("length-prefixed"),

	"final counter first": withCounter(2, be),
	"final counter last":  withCounter(8, le),
	"rff counter": func(ps []Stamped) []byte {
		counted := slices.Clone(ps)
		for i := range counted {
			counted[i].Data = append(le.AppendUint32(nil, uint32(i+1)), ps[i].Data...)
		}
		return written("rff")(counted)
	},
	"length-prefixed little-endian": func(ps []Stamped) []byte {
		return each(ps, nil, func(_ int, p Stamped) []byte { return append(le.AppendUint16(nil, uint16(len(p.Data))), p.Data...) })
	},
	"hex among words": func(ps []Stamped) []byte {
		return each(ps, nil, func(i int, p Stamped) []byte {
			return fmt.Appendf(nil, "%06d [%s] RX len %d : % X (seq=%d)\n", i, p.Time.Format("2006/01/02 15:04:05.000"), len(p.Data), p.Data, i)
		})
	},
	"hex from tshark": func(ps []Stamped) []byte {
		return text(ps, "", func(p Stamped) string {
			return fmt.Sprintf("%d.%09d\t%s\n", p.Time.Unix(), p.Time.Nanosecond(), strings.ReplaceAll(fmt.Sprintf("% x", p.Data), " ", ":"))
		})
	},
	"rff month/day": withHeader(" 01/02/06 15:04:05"),
	"rff day/month": withHeader("02/01/06 15:04:05"),
	"vcr flat": func(ps []Stamped) []byte {
		return text(ps, "", func(p Stamped) string {
			return fmt.Sprintf(`{"channel":null,"tUtc":"%s","data":"%x"}`+"\n", p.Time.In(time.FixedZone("", 7200)).Format(time.RFC3339Nano), p.Data)
		})
	},
	"hex with a title": func(ps []Stamped) []byte {
		return text(ps, "\uFEFFRadar log, east mast\n\n# a comment\n", func(p Stamped) string { return fmt.Sprintf("% X\n", p.Data) })
	},
	"hex with HDLC": func(ps []Stamped) []byte {
		return text(ps, "", func(p Stamped) string {
			return fmt.Sprintf("%s 1c00%x\r", p.Time.Format("20060102:150405.000"), p.Data)
		})
	},
	"hex with channel": func(ps []Stamped) []byte {
		return text(ps, "", func(p Stamped) string {
			return fmt.Sprintf("%s %x A1\n", p.Time.Format("2006-01-02 15:04:05.000"), p.Data)
		})
	},
	"hex in UTF-16": func(ps []Stamped) (wide []byte) {
		plain := text(ps, "\uFEFF", func(p Stamped) string {
			return p.Time.Format("15:04:05.000\t") + strings.ToUpper(fmt.Sprintf("%x\r\n", p.Data))
		})
		for _, unit := range utf16.Encode([]rune(string(plain))) {
			wide = le.AppendUint16(wide, unit)
		}
		return wide
	},
}
