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
	decodes packet.Validator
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

// startsDecodable reports whether a frame starts here whose first block decodes.
func (r *frameReader) startsDecodable(ahead []byte) bool {
	p, n := r.parse(ahead)
	return n > 0 && r.fit(p.Data) != unframed && r.decodes(r.parts[0].Data)
}

// chained reports whether count frames of whole blocks start here, or fewer and then the end of the file.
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
	// A wrong length swallows good frames, so a frame in doubt is accepted only if no other starts inside it.
	const usualSize = 2048
	trusted := n > 0 && (n <= usualSize && r.chained(ahead, 2) || r.startsDecodable(ahead) && r.fit(p.Data) == wholeBlocks)
	next := n
	if !trusted {
		next = r.search(ahead)
	}
	if n > 0 && (next == n || next > n && n <= usualSize && (r.fit(p.Data) != unframed || r.startsFrame(ahead[n:]))) {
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

func (r *frameReader) startsFrame(ahead []byte) bool {
	_, n := r.parse(ahead)
	return n > 0
}

// search returns the offset of the next frame after the first byte.
func (r *frameReader) search(ahead []byte) int {
	next := 1
	for limit := min(len(ahead), codec.MaxBlockSize); next < limit; next++ {
		if r.startsDecodable(ahead[next:]) || r.chainsShort(ahead[next:]) {
			break
		}
	}
	return next
}

// chainsShort reports whether several short frames start here, which finds those of a category with no definition.
// Random bytes make a chain of long frames too easily.
func (r *frameReader) chainsShort(ahead []byte) bool {
	const frames, maxSize = 4, 512
	for range frames {
		_, n := r.parse(ahead)
		if n == 0 || n > maxSize || !r.chained(ahead, 1) {
			return false
		}
		ahead = ahead[n:]
	}
	return true
}

// framedFormat returns a format of frames that follow header bytes of filler.
func framedFormat(name string, header int, parse frameParser, newAppender func() frameAppender) format {
	return format{
		name: name,
		recognises: func(head []byte, whole bool, decodes packet.Validator) bool {
			// Frames inside the header show another format, which only has as many bytes between its blocks.
			return len(head) > header && looksFramed(head[header:], whole, decodes, parse) &&
				!looksFramed(head[:header], false, decodes, parse)
		},
		open: func(in *window, o *readState) (packetReader, error) {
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
func openVariant(in *window, o *readState, parsers ...frameParser) *frameReader {
	head := in.peek(lookahead)
	i := slices.IndexFunc(parsers, func(parse frameParser) bool {
		return looksFramed(head, in.ended(), o.Decodes, parse)
	})
	return &frameReader{in: in, parse: parsers[max(i, 0)], decodes: o.Decodes}
}

func looksLikeAny(head []byte, whole bool, decodes packet.Validator, parsers ...frameParser) bool {
	return slices.ContainsFunc(parsers, func(parse frameParser) bool {
		return looksFramed(head, whole, decodes, parse)
	})
}

// looksFramed reports whether there is a long chain of frames near the start, or the file is short and little else.
func looksFramed(head []byte, whole bool, decodes packet.Validator, parse frameParser) bool {
	const (
		maxStart        = 2048 // where a chain may begin
		sample          = 16 << 10
		minSampleFrames = 8
		// A chain is long with so many frames that decode, or with so many of any category from the first byte on.
		minDecoded = 6
		minFitting = 32
	)
	r := &frameReader{parse: parse, decodes: decodes}
	for start := range min(len(head), maxStart) {
		at := start
		var frames, fitting, decoded, decodedBytes int
		for at < min(len(head), start+sample) || frames < minSampleFrames && at < len(head) {
			p, n := parse(head[at:])
			if n == 0 {
				break
			}
			at += n
			frames++
			if r.fit(p.Data) != unframed {
				fitting++
				if decodes(r.parts[0].Data) {
					decoded++
					decodedBytes += n
				}
			}
		}
		switch {
		case decoded >= minDecoded && 4*fitting >= 3*frames, fitting >= minFitting && fitting == frames && start == 0:
			return true
		case whole && start == 0 && (at == len(head) && fitting == frames || 2*decodedBytes > len(head)):
			return true
		}
	}
	return false
}
