package recording

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

type datagramID struct {
	from, to netip.Addr
	number   uint32
}

type fragment struct {
	id     datagramID
	offset int
	last   bool
	data   []byte
}

func ip4Fragment(ip *layers.IPv4) *fragment {
	from, _ := netip.AddrFromSlice(ip.SrcIP)
	to, _ := netip.AddrFromSlice(ip.DstIP)
	return &fragment{
		id:     datagramID{from: from, to: to, number: uint32(ip.Id)},
		offset: int(ip.FragOffset) * 8,
		last:   ip.Flags&layers.IPv4MoreFragments == 0,
		data:   ip.Payload,
	}
}

// ip6Fragment reads a fragment header, and returns nil unless it belongs to a UDP datagram.
func ip6Fragment(ip *layers.IPv6, header []byte) *fragment {
	if len(header) < 8 || layers.IPProtocol(header[0]) != layers.IPProtocolUDP {
		return nil
	}
	from, _ := netip.AddrFromSlice(ip.SrcIP)
	to, _ := netip.AddrFromSlice(ip.DstIP)
	place := binary.BigEndian.Uint16(header[2:])
	return &fragment{
		id:     datagramID{from: from, to: to, number: binary.BigEndian.Uint32(header[4:])},
		offset: int(place &^ 7),
		last:   place&1 == 0,
		data:   header[8:],
	}
}

// fragments reassembles IPv4 and IPv6 datagrams. It holds only the most recent
// pieces, so that memory is bounded and an old piece cannot join a datagram that reuses its number.
type fragments struct {
	held      []*fragment
	abandoned int64
}

const maxHeldFragments = 512

// add returns the datagram that piece completes, or nil.
func (f *fragments) add(piece *fragment) []byte {
	piece.data = slices.Clone(piece.data)
	held := len(f.held)
	f.held = slices.DeleteFunc(f.held, func(old *fragment) bool {
		return old.id == piece.id && old.offset == piece.offset
	})
	if len(f.held) == maxHeldFragments {
		f.held = slices.Delete(f.held, 0, 1)
	}
	f.abandoned += int64(held - len(f.held))
	f.held = append(f.held, piece)

	var pieces []*fragment
	for _, p := range f.held {
		if p.id == piece.id {
			pieces = append(pieces, p)
		}
	}
	slices.SortFunc(pieces, func(a, b *fragment) int { return cmp.Compare(a.offset, b.offset) })
	end := 0
	for _, p := range pieces {
		if p.offset != end {
			return nil
		}
		end += len(p.data)
	}
	if !pieces[len(pieces)-1].last {
		return nil
	}
	datagram := make([]byte, 0, end)
	for _, p := range pieces {
		datagram = append(datagram, p.data...)
	}
	f.held = slices.DeleteFunc(f.held, func(p *fragment) bool { return p.id == piece.id })
	return datagram
}

// unused counts the pieces that have not become part of a datagram.
func (f *fragments) unused() int64 { return f.abandoned + int64(len(f.held)) }
