package replay

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const (
	ethernetHeader, ipHeader, udpHeader = 14, 20, 8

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

func (f *framer) wrap(p Packet, feed int) gopacket.CaptureInfo {
	be := binary.BigEndian
	const loopback = 127<<24 | 1
	b := f.frame[:0]
	b = append(b, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x08, 0x00, 0x45, 0)
	b = append(be.AppendUint16(b, uint16(ipHeader+udpHeader+len(p.Data))), 0, 0, 0x40, 0, 1, byte(layers.IPProtocolUDP), 0, 0)
	b = be.AppendUint32(be.AppendUint32(b, loopback), loopback+uint32(feed))
	var sum uint32
	for at := ethernetHeader; at < len(b); at += 2 {
		sum += uint32(be.Uint16(b[at:]))
	}
	be.PutUint16(b[ethernetHeader+10:], gopacket.FoldChecksum(sum))
	b = be.AppendUint16(be.AppendUint16(be.AppendUint16(b, asterixPort), asterixPort), uint16(udpHeader+len(p.Data)))
	f.frame = append(append(b, 0, 0), p.Data...)
	return gopacket.CaptureInfo{Timestamp: time.Unix(0, p.Time), CaptureLength: len(f.frame), Length: len(f.frame), InterfaceIndex: feed}
}

func checkDatagram(p Packet) error {
	if !p.wasReceived() {
		return ErrLeftOut
	} else if len(p.Data) > maxDatagram {
		return unfit(p, "a UDP datagram")
	}
	return nil
}

type pcapWriter struct {
	stream
	framer
	file *pcapgo.Writer
}

func newPcapWriter(out stream) (Target, error) {
	w := &pcapWriter{stream: out, file: pcapgo.NewWriterNanos(out.out)}
	return w, w.file.WriteFileHeader(snapLength, layers.LinkTypeEthernet)
}

func (w *pcapWriter) Write(p Packet) error {
	if err := checkDatagram(p); err != nil {
		return err
	} else if p.Time < 0 || p.Time/int64(time.Second) > math.MaxUint32 {
		return unfit(p, "a pcap file's clock")
	}
	feed, _ := w.feeds.of(p.Feed)
	info := w.wrap(p, feed)
	return w.file.WritePacket(info, w.frame)
}

// pcapngWriter gives each feed an interface with its name.
type pcapngWriter struct {
	stream
	framer
	file *pcapgo.NgWriter // nil until the first interface is known
}

func (w *pcapngWriter) addInterface(name string) (err error) {
	i := pcapgo.NgInterface{Name: name, LinkType: layers.LinkTypeEthernet, SnapLength: snapLength, TimestampResolution: 9}
	if w.file == nil {
		w.file, err = pcapgo.NewNgWriterInterface(w.out, i, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "radarchive"}})
	} else {
		_, err = w.file.AddInterface(i)
	}
	return err
}

func (w *pcapngWriter) Write(p Packet) error {
	if err := checkDatagram(p); err != nil {
		return err
	}
	feed, isNew := w.feeds.of(p.Feed)
	if isNew {
		if err := w.addInterface(p.Feed); err != nil {
			return err
		}
	}
	info := w.wrap(p, feed)
	return w.file.WritePacket(info, w.frame)
}

func (w *pcapngWriter) Flush() error {
	if w.file != nil {
		if err := w.file.Flush(); err != nil {
			return err
		}
	}
	return w.stream.Flush()
}

func (w *pcapngWriter) Close() error {
	if w.file == nil {
		if err := w.addInterface(""); err != nil {
			return err
		}
	}
	return w.Flush()
}
