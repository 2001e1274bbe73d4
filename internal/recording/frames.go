package recording

import (
	"bufio"
	"bytes"
	"io"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// frameParser returns the frame at the start of ahead and its size, or a size of 0.
type frameParser func(ahead []byte) (p Packet, size int)

// frameReader reads a format in which each packet has a frame around it, and finds the next frame after damage.
type frameReader struct {
	in      *window
	parse   frameParser
	decodes packet.Judge
	parts   []packet.Part
	latest  Packet // where and when skipped bytes are filed
}

// fit says how well a payload looks like ASTERIX.
type fit uint8

const (
	unframed fit = iota
	startsWithBlock
	wholeBlocks
)

func (r *frameReader) fit(payload []byte) fit {
	r.parts = packet.Split(r.parts[:0], payload)
	switch {
	case len(r.parts) == 0 || !r.parts[0].Framed || len(r.parts[0].Data) == codec.HeaderSize:
		return unframed
	case r.parts[len(r.parts)-1].Framed:
		return wholeBlocks
	}
	return startsWithBlock
}

// sure says that a frame starts here whose first block decodes.
func (r *frameReader) sure(ahead []byte) bool {
	p, n := r.parse(ahead)
	return n > 0 && r.fit(p.Data) != unframed && r.decodes(r.parts[0].Data)
}

// chained says that frames of whole blocks, or the end of the file, start here.
func (r *frameReader) chained(ahead []byte, count int) bool {
	for ; count > 0 && len(ahead) > 0; count-- {
		p, n := r.parse(ahead)
		if n == 0 || r.fit(p.Data) != wholeBlocks {
			return false
		}
		ahead = ahead[n:]
	}
	return true
}

func (r *frameReader) Read() (Packet, error) {
	ahead := r.in.peek(lookahead)
	if len(ahead) == 0 {
		return Packet{}, io.EOF
	}
	p, n := r.parse(ahead)
	// A wrong length swallows good frames, so a frame in doubt stands only if no other starts inside it.
	const usual = 2048
	next := n
	if trusted := n > 0 && (n <= usual && r.chained(ahead, 2) || r.sure(ahead) && r.fit(p.Data) == wholeBlocks); !trusted {
		next = r.search(ahead)
	}
	if n > 0 && (next == n || next > n && n <= usual && (r.fit(p.Data) != unframed || r.follows(ahead[n:]))) {
		r.in.take(n)
		if p.Clock == Elapsed {
			p.Time += r.latest.Time // a frame gives its delay
		}
		r.latest = p
		return p, nil
	}
	if r.in.mayComplete(next) {
		return Packet{}, io.EOF
	}
	if r.latest.Clock == NoClock {
		r.latest, _ = r.parse(ahead[next:])
	}
	p = r.latest
	p.Damage = packet.SkippedNote(r.in.offset, next, nil)
	p.Data = r.in.take(next)
	return p, nil
}

func (r *frameReader) follows(ahead []byte) bool {
	_, n := r.parse(ahead)
	return n > 0
}

func (r *frameReader) search(ahead []byte) int {
	next := 1
	for limit := min(len(ahead), codec.MaxBlockSize); next < limit; next++ {
		if r.sure(ahead[next:]) || r.chainsShort(ahead[next:]) {
			break
		}
	}
	return next
}

// chainsShort finds frames of a category with no definition. Chance makes a chain of long frames too easily.
func (r *frameReader) chainsShort(ahead []byte) bool {
	for range 4 {
		_, n := r.parse(ahead)
		if n == 0 || n > 512 || !r.chained(ahead, 1) {
			return false
		}
		ahead = ahead[n:]
	}
	return true
}

// framedFormat is a format of frames behind a header of so much filler.
func framedFormat(name string, header int, parse frameParser, newAppender func() frameAppender) format {
	return format{
		name: name,
		recognises: func(head []byte, whole bool, decodes packet.Judge) bool {
			// Frames inside the header show another format, which only has as many bytes between its blocks.
			return len(head) > header && looksFramed(head[header:], whole, decodes, parse) && !looksFramed(head[:header], false, decodes, parse)
		},
		open: func(in *window, o *reading) (packetReader, error) {
			in.take(min(header, len(in.peek(header))))
			return &frameReader{in: in, parse: parse, decodes: o.Decodes}, nil
		},
		create: func(out *bufio.Writer) (packetWriter, error) {
			_, err := out.Write(bytes.Repeat([]byte{0xCD}, header))
			return frameWriter{out, newAppender()}, err
		},
	}
}

// openVariant reads a file by the first of some parsers that fits it, or else by the first.
func openVariant(in *window, o *reading, parsers ...frameParser) *frameReader {
	head := in.peek(lookahead)
	i := slices.IndexFunc(parsers, func(parse frameParser) bool { return looksFramed(head, in.ended(), o.Decodes, parse) })
	return &frameReader{in: in, parse: parsers[max(i, 0)], decodes: o.Decodes}
}

func looksLikeAny(head []byte, whole bool, decodes packet.Judge, parsers ...frameParser) bool {
	return slices.ContainsFunc(parsers, func(parse frameParser) bool { return looksFramed(head, whole, decodes, parse) })
}

// looksFramed wants a long chain of frames near the start, or a short file that is little else.
func looksFramed(head []byte, whole bool, decodes packet.Judge, parse frameParser) bool {
	const sample = 16 << 10
	r := &frameReader{parse: parse, decodes: decodes}
	for start := range min(len(head), 2048) {
		at, frames, fitting, decoded, decodedBytes := start, 0, 0, 0, 0
		for at < min(len(head), start+sample) || frames < 8 && at < len(head) {
			p, n := parse(head[at:])
			if n == 0 {
				break
			}
			if at, frames = at+n, frames+1; r.fit(p.Data) != unframed {
				if fitting++; decodes(r.parts[0].Data) {
					decoded, decodedBytes = decoded+1, decodedBytes+n
				}
			}
		}
		switch {
		case decoded >= 6 && 4*fitting >= 3*frames, fitting >= 32 && fitting == frames && start == 0:
			return true
		case whole && start == 0 && (at == len(head) && fitting == frames || 2*decodedBytes > len(head)):
			return true
		}
	}
	return false
}
