package testrecords

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf16"
)

// Stamped is a packet with its time of receipt.
type Stamped struct {
	Time time.Time
	Data []byte
}

var be, le = binary.BigEndian, binary.LittleEndian

func (p Stamped) ticks(unit time.Duration) uint32 {
	return uint32(p.Time.Sub(p.Time.Truncate(24*time.Hour)) / unit)
}

func each(packets []Stamped, head []byte, frame func(i int, p Stamped) []byte) []byte {
	for i, p := range packets {
		head = append(head, frame(i, p)...)
	}
	return head
}

func final(packets []Stamped, before, after func(i uint32) []byte) []byte {
	return each(packets, nil, func(i int, p Stamped) []byte {
		day := uint32(p.Time.YearDay() + 100)
		body := slices.Concat(before(uint32(i)), []byte{0, 0}, be.AppendUint32(nil, day<<24|p.ticks(10*time.Millisecond)), after(uint32(i)), p.Data, []byte("\xA5\xA5\xA5\xA5"))
		return append(be.AppendUint16(nil, uint16(len(body)+2)), body...)
	})
}

func rff(packets []Stamped, layout string) []byte {
	start := packets[0].Time.Truncate(time.Second)
	header := fmt.Appendf(nil, "%-20s%-108s", start.Format(layout), packets[len(packets)-1].Time.Format(layout))
	return each(packets, header, func(_ int, p Stamped) []byte {
		return append(le.AppendUint16(le.AppendUint32(nil, uint32(p.Time.Sub(start).Milliseconds())), uint16(len(p.Data))), p.Data...)
	})
}

func text(packets []Stamped, head string, line func(p Stamped) string) []byte {
	return each(packets, []byte(head), func(_ int, p Stamped) []byte { return []byte(line(p)) })
}

// Formats writes packets in each layout of a recording that is not a capture. A name starts with the format's.
var Formats = map[string]func(packets []Stamped) []byte{
	"raw":   func(ps []Stamped) []byte { return each(ps, nil, func(_ int, p Stamped) []byte { return p.Data }) },
	"final": func(ps []Stamped) []byte { return final(ps, nothing, nothing) },
	"final counter first": func(ps []Stamped) []byte {
		return final(ps, func(i uint32) []byte { return be.AppendUint32(nil, i+7) }, nothing)
	},
	"final counter last": func(ps []Stamped) []byte {
		return final(ps, nothing, func(i uint32) []byte { return le.AppendUint32(nil, i+7) })
	},
	"rff":           func(ps []Stamped) []byte { return rff(ps, time.DateTime) },
	"rff month/day": func(ps []Stamped) []byte { return rff(ps, " 01/02/06 15:04:05") },
	"rff day/month": func(ps []Stamped) []byte { return rff(ps, "02/01/06 15:04:05") },
	"gps": func(ps []Stamped) []byte {
		return each(ps, bytes.Repeat([]byte{0xCD}, 2200), func(_ int, p Stamped) []byte {
			return append(be.AppendUint32(slices.Concat(p.Data, []byte{48, 0, 9, 1, 2}), p.ticks(time.Second/128)), 7)
		})
	},
	"oradis": func(ps []Stamped) []byte {
		return each(ps, nil, func(_ int, p Stamped) []byte {
			return append(be.AppendUint32(be.AppendUint16(nil, uint16(6+len(p.Data))), p.ticks(time.Millisecond)), p.Data...)
		})
	},
	"vcr": func(ps []Stamped) []byte {
		return text(ps, "", func(p Stamped) string {
			return fmt.Sprintf(`{"tUtc":"%s","channel":"ch1","value":{"data":"%x"}}`+"\n", p.Time.Format(time.RFC3339Nano), p.Data)
		})
	},
	"vcr flat": func(ps []Stamped) []byte {
		return text(ps, "", func(p Stamped) string {
			return fmt.Sprintf(`{"channel":null,"tUtc":"%s","data":"%x"}`+"\n", p.Time.In(time.FixedZone("", 7200)).Format(time.RFC3339Nano), p.Data)
		})
	},
	"hex": func(ps []Stamped) []byte {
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

func nothing(uint32) []byte { return nil }

func udp(payload []byte) []byte {
	return slices.Concat([]byte{0, 1, 0x21, 0x98}, be.AppendUint16(nil, uint16(8+len(payload))), []byte{0, 0}, payload)
}

func ip4(id int, place uint16, payload []byte) []byte {
	header := be.AppendUint16(be.AppendUint16(be.AppendUint16([]byte{0x45, 0}, uint16(20+len(payload))), uint16(id)), place)
	return slices.Concat(header, []byte{64, 17, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2}, payload)
}

func ip6(next byte, payload []byte) []byte {
	address := []byte{0x20, 1, 0xD, 0xB8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}
	return slices.Concat(be.AppendUint16([]byte{0x60, 0, 0, 0}, uint16(len(payload))), []byte{next, 64}, address, address, payload)
}

func ethernet(parts ...[]byte) []byte {
	frame := append(bytes.Repeat([]byte{2}, 12), slices.Concat(parts...)...)
	return append(frame, make([]byte, max(0, 60-len(frame)))...)
}

// Link is a link type, and the frames that carry the packet with some number in it.
type Link struct {
	Type   uint32
	Frames func(number int, packet []byte) [][]byte
}

func behind(header ...byte) func(int, []byte) [][]byte {
	return func(i int, p []byte) [][]byte { return [][]byte{slices.Concat(header, ip4(i, 0, udp(p)))} }
}

// Links are the ways in which a capture holds packets.
var Links = map[string]Link{
	"Ethernet among other traffic": {1, func(i int, p []byte) [][]byte {
		lookup := udp([]byte{byte(i >> 8), byte(i), 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 'x', 0, 0, 1, 0, 1})
		lookup[2], lookup[3] = 0, 53
		return [][]byte{ethernet([]byte{8, 6}), ethernet([]byte{8, 0}, ip4(i, 0, lookup)), ethernet([]byte{8, 0}, ip4(i, 0, udp(p)))}
	}},
	"stacked VLANs": {1, func(i int, p []byte) [][]byte {
		return [][]byte{ethernet([]byte{0x88, 0xA8, 0, 5, 0x81, 0, 0, 6, 8, 0}, ip4(i, 0, udp(p)))}
	}},
	"802.3 LLC": {1, func(_ int, p []byte) [][]byte {
		return [][]byte{ethernet(be.AppendUint16(nil, uint16(3+len(p))), []byte{0x80, 0x80, 3}, p)}
	}},
	"IPv4 fragments, backwards": {101, func(i int, p []byte) [][]byte { return [][]byte{ip4(i, 1, udp(p)[8:]), ip4(i, 0x2000, udp(p)[:8])} }},
	"IPv6":                      {101, func(_ int, p []byte) [][]byte { return [][]byte{ip6(17, udp(p))} }},
	"IPv6 fragments": {229, func(i int, p []byte) [][]byte {
		piece := func(place byte, data []byte) []byte {
			return ip6(44, append(be.AppendUint32([]byte{17, 0, 0, place}, uint32(i)), data...))
		}
		return [][]byte{piece(1, udp(p)[:8]), piece(8, udp(p)[8:])}
	}},
	"loopback":        {0, behind(2, 0, 0, 0)},
	"Linux cooked":    {113, behind(0, 0, 0, 1, 0, 6, 2, 2, 2, 2, 2, 2, 0, 0, 8, 0)},
	"Linux cooked v2": {276, behind(8, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 6, 2, 2, 2, 2, 2, 2, 0, 0)},
}

// Pcap writes a capture, big-endian and in nanoseconds.
func Pcap(packets []Stamped, link Link) []byte {
	header := be.AppendUint32([]byte("\xA1\xB2\x3C\x4D\x00\x02\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00\x04\x00\x00"), link.Type)
	return each(packets, header, func(i int, p Stamped) (records []byte) {
		for _, frame := range link.Frames(i, p.Data) {
			for _, word := range []int{int(p.Time.Unix()), p.Time.Nanosecond(), len(frame), len(frame)} {
				records = be.AppendUint32(records, uint32(word))
			}
			records = append(records, frame...)
		}
		return records
	})
}
