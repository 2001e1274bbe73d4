package recording

import (
	"bufio"
	"encoding/binary"
	"errors"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/radarchive/radarchive/internal/vocabulary/packet"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

const (
	pcapngSection   = 0x0A0D0D0A
	pcapngPacket    = 6
	pcapngByteOrder = 0x1A2B3C4D
	pcapngMinBlock  = 12
)

// pcapngOrder returns the byte order of the section that starts at head, or nil.
func pcapngOrder(head []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(head) >= pcapngMinBlock && order.Uint32(head) == pcapngSection && order.Uint32(head[8:]) == pcapngByteOrder {
			return order
		}
	}
	return nil
}

var pcapngFormat = format{
	name:       "pcapng",
	recognises: func(head []byte, _ bool, _ packet.Judge) bool { return pcapngOrder(head) != nil },
	open:       openPcapng,
	create:     func(out *bufio.Writer) (packetWriter, error) { return &pcapngWriter{out: out}, nil },
}

func openPcapng(in *window, o *reading) (packetReader, error) {
	return openCapture(in, o, func(in *window, c *captureReader) error {
		blocks := pcapngBlocks{order: binary.LittleEndian}
		var r *pcapgo.NgReader
		err := withoutPanic(func() (err error) {
			r, err = pcapgo.NewNgReader(c.attach(&gate{in: in, length: blocks.length}), pcapgo.NgReaderOptions{WantMixedLinkType: true})
			return err
		})
		if err != nil {
			return errors.New("the pcapng header is damaged or missing")
		}
		c.frame = func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
			data, info, err := r.ZeroCopyReadPacketData()
			if err == nil && !utc.IsPlausible(info.Timestamp) {
				err = errors.New("the packet has no usable time")
			}
			if err != nil {
				return nil, info, 0, err
			}
			return data, info, info.AncillaryData[0].(layers.LinkType), nil
		}
		return nil
	})
}

// pcapngBlocks finds blocks by their length, which stands at both ends.
type pcapngBlocks struct{ order binary.ByteOrder }

func (b *pcapngBlocks) length(ahead []byte, searching bool) int {
	if len(ahead) < pcapngMinBlock {
		return 0
	}
	order := b.order
	if section := pcapngOrder(ahead); section != nil {
		order = section
	}
	kind, n := order.Uint32(ahead), int64(order.Uint32(ahead[4:]))
	if n < pcapngMinBlock || n%4 != 0 || n > int64(len(ahead)) || int64(order.Uint32(ahead[n-4:])) != n || searching && kind > pcapngPacket && kind != pcapngSection {
		return 0
	}
	// pcapgo would read a packet on into the next blocks.
	const packetHeader, capturedLength = 32, 20
	if kind == pcapngPacket && (n < packetHeader || int64(order.Uint32(ahead[capturedLength:])) > n-packetHeader) {
		return 0
	}
	b.order = order
	return int(n)
}

// pcapngWriter gives each feed an interface with its name.
type pcapngWriter struct {
	framer
	// pcapgo adds no buffer of its own to one that is large enough, so flushing out is all that it takes.
	out  *bufio.Writer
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

func (w *pcapngWriter) write(p packet.OnFeed) error {
	if err := CheckDatagram(p); err != nil {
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

func (w *pcapngWriter) end() error {
	if w.file == nil {
		return w.addInterface("")
	}
	return w.file.Flush()
}
