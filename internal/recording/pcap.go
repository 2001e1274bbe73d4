package recording

import (
	"bufio"
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/radarchive/radarchive/internal/packet"
)

const (
	pcapMicroseconds = 0xA1B2C3D4
	pcapNanoseconds  = 0xA1B23C4D
	pcapFileHeader   = 24
	pcapRecordHeader = 16
	maxCapturedFrame = 100 << 10 // an IP packet of the greatest size, with room for any link header
)

// pcapOrder returns the byte order that a file's magic number announces, or nil.
func pcapOrder(head []byte) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(head) >= 4 && (order.Uint32(head) == pcapMicroseconds || order.Uint32(head) == pcapNanoseconds) {
			return order
		}
	}
	return nil
}

var pcapFormat = format{
	name:       "pcap",
	recognises: func(head []byte, _ bool, _ packet.Validator) bool { return pcapOrder(head) != nil },
	open:       openPcap,
	create: func(out *bufio.Writer) (packetWriter, error) {
		w := &pcapWriter{file: pcapgo.NewWriterNanos(out)}
		return w, w.file.WriteFileHeader(snapLength, layers.LinkTypeEthernet)
	},
}

func openPcap(in *window, o *readState) (packetReader, error) {
	return openCapture(in, o, func(in *window) (captureRecords, error) {
		head := in.peek(pcapFileHeader)
		order := pcapOrder(head)
		if len(head) < pcapFileHeader || order == nil || order.Uint16(head[4:]) != 2 {
			return nil, errors.New("the pcap header is damaged or missing")
		}
		// The upper half of the link's field tells of a checksum, which the datagram's own length cuts off.
		r := &pcapRecords{order: order, link: layers.LinkType(order.Uint32(head[20:]) & 0xFFFF), tick: time.Microsecond}
		if order.Uint32(in.take(pcapFileHeader)) == pcapNanoseconds {
			r.tick = time.Nanosecond
		}
		return r, nil
	})
}

// pcapRecords finds records, which have no marker, by how plausible their headers are.
type pcapRecords struct {
	order  binary.ByteOrder
	link   layers.LinkType
	tick   time.Duration
	latest int64 // seconds
}

func (r *pcapRecords) read(record []byte) (frame, error) {
	at := time.Duration(r.order.Uint32(record))*time.Second + time.Duration(r.order.Uint32(record[4:]))*r.tick
	return frame{
		data: record[pcapRecordHeader:],
		link: r.link,
		time: int64(at),
		cut:  r.order.Uint32(record[8:]) < r.order.Uint32(record[12:]),
	}, nil
}

func (r *pcapRecords) length(ahead []byte, searching bool) int {
	n, seconds := r.header(ahead)
	if n == 0 || n > len(ahead) {
		return 0
	}
	next, nextSeconds := r.header(ahead[n:])
	const day = 86400
	nearLatest := max(seconds-r.latest, r.latest-seconds) < day
	nearNext := next != 0 && max(seconds-nextSeconds, nextSeconds-seconds) < day
	whole := r.order.Uint32(ahead[8:]) == r.order.Uint32(ahead[12:])
	// A damaged length no longer equals the original length, nor leads to another header.
	if !whole && !nearNext && n+pcapRecordHeader <= len(ahead) || searching && (!whole || !nearLatest && !nearNext) {
		return 0
	}
	// A time that neither neighbour is near is damaged, unless the neighbours are far apart too.
	if !nearLatest && !nearNext && next != 0 && max(nextSeconds-r.latest, r.latest-nextSeconds) < day {
		return 0
	}
	r.latest = seconds
	return n
}

func (r *pcapRecords) header(ahead []byte) (length int, seconds int64) {
	if len(ahead) < pcapRecordHeader {
		return 0, 0
	}
	fraction := r.order.Uint32(ahead[4:])
	captured := r.order.Uint32(ahead[8:])
	original := r.order.Uint32(ahead[12:])
	if fraction > 1e9 || captured == 0 || captured > original || captured > maxCapturedFrame {
		return 0, 0
	}
	return pcapRecordHeader + int(captured), int64(r.order.Uint32(ahead))
}

type pcapWriter struct {
	framer
	file *pcapgo.Writer
}

func (w *pcapWriter) write(p packet.OnFeed) error {
	if err := CheckDatagram(p); err != nil {
		return err
	}
	if p.Time < 0 || p.Time/int64(time.Second) > math.MaxUint32 {
		return doesNotFit(p, "a pcap file's clock")
	}
	feed, _ := w.feeds.of(p.Feed)
	info := w.wrap(p, feed)
	return w.file.WritePacket(info, w.frame)
}
