package recording

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// The kinds of block that matter. The rest are stepped over.
const (
	pcapngSection      = 0x0A0D0D0A
	pcapngInterface    = 1
	pcapngOldPacket    = 2
	pcapngSimplePacket = 3
	pcapngPacket       = 6
)

const (
	pcapngByteOrder = 0x1A2B3C4D
	pcapngMinBlock  = 12
	// pcapngMaxBlock is Wireshark's limit for a block.
	pcapngMaxBlock = 16 << 20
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
	recognises: func(head []byte, _ bool, _ packet.Validator) bool { return pcapngOrder(head) != nil },
	open:       openPcapng,
	create:     func(out *bufio.Writer) (packetWriter, error) { return &pcapngWriter{out: out}, nil },
}

func openPcapng(in *window, o *readState) (packetReader, error) {
	return openCapture(in, o, func(in *window) (captureRecords, error) {
		head := in.peek(lookahead)
		b := &pcapngBlocks{order: pcapngOrder(head)}
		if b.order == nil || b.length(head, true) == 0 {
			return nil, errors.New("the pcapng header is damaged or missing")
		}
		_, err := b.read(in.take(b.length(head, true)))
		return b, err
	})
}

// pcapngBlocks finds blocks by their length, which stands at both ends.
type pcapngBlocks struct {
	order      binary.ByteOrder
	interfaces []captureInterface // of the section
	latest     int64
}

// captureInterface is an interface's description. Its times count ticks a second, from secondsOffset after 1970.
type captureInterface struct {
	link          layers.LinkType
	snapLength    uint32
	ticks         uint64 // 0 if its description is faulty
	secondsOffset int64
}

func (b *pcapngBlocks) length(ahead []byte, searching bool) int {
	if len(ahead) < pcapngMinBlock {
		return 0
	}
	order := cmp.Or(pcapngOrder(ahead), b.order)
	kind := order.Uint32(ahead)
	n := int64(order.Uint32(ahead[4:]))
	const names, secrets, custom = 4, 10, 0xBAD
	switch {
	case n < pcapngMinBlock || n%4 != 0 || n > pcapngMaxBlock || searching && kind > pcapngPacket && kind != pcapngSection:
		return 0
	case n > lookahead && !searching && (kind == names || kind == secrets || kind&0xFFFF == custom):
		// The block is too long to see its end, and is skipped unread.
	case n > int64(len(ahead)) || int64(order.Uint32(ahead[n-4:])) != n:
		return 0
	}
	return int(n)
}

var errShortBlock = errors.New("the block is too short for what it holds")

func (b *pcapngBlocks) read(block []byte) (frame, error) {
	b.order = cmp.Or(pcapngOrder(block), b.order)
	kind := b.order.Uint32(block)
	body := block[8 : len(block)-4]
	switch kind {
	case pcapngSection:
		// A minor version changes nothing that a reader needs. Some tools wrote 1.2 for 1.0.
		b.interfaces = nil
		if len(body) < 16 || b.order.Uint16(body[4:]) != 1 {
			return frame{}, errors.New("the pcapng section is not of version 1")
		}
	case pcapngInterface:
		b.interfaces = append(b.interfaces, b.readInterface(body))
	case pcapngPacket, pcapngOldPacket:
		return b.readPacket(kind, body)
	case pcapngSimplePacket:
		if len(body) < 4 || len(b.interfaces) == 0 || b.latest == 0 {
			return frame{}, errors.New("the packet has no usable time")
		}
		// It has no time of its own, and so gets that of the packet before.
		sent := b.order.Uint32(body)
		captured := min(sent, cmp.Or(b.interfaces[0].snapLength, sent), uint32(len(body)-4))
		return frame{data: body[4:][:captured], link: b.interfaces[0].link, time: b.latest, cut: captured < sent}, nil
	}
	return frame{}, nil
}

func (b *pcapngBlocks) readInterface(body []byte) (i captureInterface) {
	if len(body) < 8 {
		return i
	}
	i = captureInterface{link: layers.LinkType(b.order.Uint16(body)), snapLength: b.order.Uint32(body[4:]), ticks: 1e6}
	const end, resolution, offset = 0, 9, 14
	for options := body[8:]; len(options) >= 4 && b.order.Uint16(options) != end; {
		code := b.order.Uint16(options)
		n := int(b.order.Uint16(options[2:]))
		options = options[4:]
		if n > len(options) {
			return captureInterface{}
		}
		switch {
		case code == resolution && n == 1 && options[0] >= 0x80:
			i.ticks = 1 << (options[0] - 0x80)
		case code == resolution && n == 1 && options[0] <= 19:
			i.ticks = uint64(math.Pow10(int(options[0])))
		case code == resolution:
			i.ticks = 0
		case code == offset && n == 8:
			i.secondsOffset = int64(b.order.Uint64(options))
		}
		options = options[min((n+3)&^3, len(options)):]
	}
	return i
}

func (b *pcapngBlocks) readPacket(kind uint32, body []byte) (frame, error) {
	const header = 20
	if len(body) < header || int64(b.order.Uint32(body[12:])) > int64(len(body)-header) {
		return frame{}, errShortBlock
	}
	number := b.order.Uint32(body)
	captured := b.order.Uint32(body[12:])
	if kind == pcapngOldPacket {
		number = uint32(b.order.Uint16(body))
	}
	if int64(number) >= int64(len(b.interfaces)) || b.interfaces[number].ticks == 0 {
		return frame{}, fmt.Errorf("interface %d has no sound description", number)
	}
	i := b.interfaces[number]
	ticks := uint64(b.order.Uint32(body[4:]))<<32 | uint64(b.order.Uint32(body[8:]))
	high, low := bits.Mul64(ticks%i.ticks, uint64(time.Second))
	fraction, _ := bits.Div64(high, low, i.ticks)
	at := time.Unix(int64(ticks/i.ticks)+i.secondsOffset, int64(fraction))
	if !utc.IsPlausible(at) {
		return frame{}, errors.New("the packet has no usable time")
	}
	b.latest = at.UnixNano()
	return frame{
		data: body[header:][:captured],
		link: i.link,
		time: b.latest,
		cut:  captured < b.order.Uint32(body[16:]),
	}, nil
}

// pcapngWriter gives each feed an interface with its name.
type pcapngWriter struct {
	framer
	// pcapgo adds no buffer of its own to one that is large enough, so flushing out is all that it takes.
	out  *bufio.Writer
	file *pcapgo.NgWriter // nil until the first interface is known
}

func (w *pcapngWriter) addInterface(name string) (err error) {
	i := pcapgo.NgInterface{
		Name:                name,
		LinkType:            layers.LinkTypeEthernet,
		SnapLength:          snapLength,
		TimestampResolution: 9,
	}
	if w.file == nil {
		options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "radarchive"}}
		w.file, err = pcapgo.NewNgWriterInterface(w.out, i, options)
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
