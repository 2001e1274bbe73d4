package recording

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/radarchive/radarchive/internal/packet"
)

const (
	ethernetHeader = 14
	ipHeader       = 20
	udpHeader      = 8

	maxDatagram = math.MaxUint16 - ipHeader - udpHeader
	snapLength  = 256 << 10
	// asterixPort is where Wireshark looks for ASTERIX.
	asterixPort = 8600
)

// framer wraps packets in Ethernet, IPv4 and UDP. Feeds go to 127.0.0.1, 127.0.0.2 and so on,
// so that a capture that is put back on a wire reaches no live system.
type framer struct {
	feeds feedNumbers
	frame []byte
}

func (f *framer) wrap(p packet.OnFeed, feed int) gopacket.CaptureInfo {
	be := binary.BigEndian
	const loopback = 127<<24 | 1
	b := f.frame[:0]
	b = append(b, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) // the two link addresses
	b = be.AppendUint16(b, uint16(layers.EthernetTypeIPv4))

	b = append(b, 0x45, 0) // version 4, no options
	b = be.AppendUint16(b, uint16(ipHeader+udpHeader+len(p.Data)))
	b = append(b, 0, 0, 0x40, 0)                 // no identification, and do not fragment
	b = append(b, 1, byte(layers.IPProtocolUDP)) // a time to live of 1
	b = append(b, 0, 0)                          // the checksum, filled in below
	b = be.AppendUint32(b, loopback)
	b = be.AppendUint32(b, loopback+uint32(feed))
	var sum uint32
	for at := ethernetHeader; at < len(b); at += 2 {
		sum += uint32(be.Uint16(b[at:]))
	}
	be.PutUint16(b[ethernetHeader+10:], gopacket.FoldChecksum(sum))

	b = be.AppendUint16(b, asterixPort)
	b = be.AppendUint16(b, asterixPort)
	b = be.AppendUint16(b, uint16(udpHeader+len(p.Data)))
	b = append(b, 0, 0) // no checksum
	b = append(b, p.Data...)
	f.frame = b
	return gopacket.CaptureInfo{
		Timestamp:      time.Unix(0, p.Time),
		CaptureLength:  len(f.frame),
		Length:         len(f.frame),
		InterfaceIndex: feed,
	}
}

// CheckDatagram refuses a packet that is too long for UDP.
func CheckDatagram(p packet.OnFeed) error {
	if len(p.Data) > maxDatagram {
		return doesNotFit(p, "a UDP datagram")
	}
	return nil
}
