package testrecords

import (
	"bytes"
	"slices"
)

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
