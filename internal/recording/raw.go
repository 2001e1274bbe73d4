package recording

import (
	"bufio"
	"io"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/packet"
)

// A raw file is blocks that follow each other with nothing between them. Each is a packet.
var rawFormat = format{
	name:       "raw",
	recognises: looksRaw,
	open: func(in *window, o *readState) (packetReader, error) {
		return &rawReader{in: in, decodes: o.Decodes}, nil
	},
	create: func(out *bufio.Writer) (packetWriter, error) { return rawWriter{out}, nil },
}

type rawReader struct {
	in      *window
	decodes packet.Validator
	// What the file has held so far, which is what the next block probably looks like.
	blocks  [256]int
	longest int
}

// isCleanRaw reports whether blocks decode from the first byte to well past any other format's header,
// which leaves no doubt.
func isCleanRaw(head []byte, decodes packet.Validator) bool {
	for at := 0; at < min(len(head), 2*gpsHeader); at += codec.BlockLength(head[at:]) {
		if !decodes.StartsWithBlock(head[at:]) {
			return false
		}
	}
	return true
}

// looksRaw accepts a head that mostly decodes or, since categories may be undefined, that frames cleanly.
func looksRaw(head []byte, whole bool, decodes packet.Validator) bool {
	r := &rawReader{in: &window{ahead: head}, decodes: decodes}
	var blocks, framed, decoded int
	for {
		p, err := r.Read()
		if err != nil {
			break
		}
		if p.Damage == "" && len(p.Data) > codec.HeaderSize {
			blocks++
			framed += len(p.Data)
			if decodes(p.Data) {
				decoded += len(p.Data)
			}
		}
	}
	// A block or two behind other bytes may be the start of any format.
	sure := blocks > 2 || decodes.StartsWithBlock(head)
	mostlyDecodes := sure && decoded*2 >= len(head)
	framesCleanly := blocks >= 16 && framed*10 >= len(head)*9 || whole && framed == len(head)
	return mostlyDecodes || framesCleanly
}

func (r *rawReader) Read() (Packet, error) {
	ahead := r.in.peek(lookahead)
	if len(ahead) == 0 {
		return Packet{}, io.EOF
	}
	n := codec.BlockLength(ahead)
	if r.familiar(ahead, 2) {
		return Packet{Data: r.in.take(n)}, nil
	}
	framed := n >= codec.HeaderSize && n <= len(ahead)
	decodes := r.decodes.StartsWithBlock(ahead)
	if decodes && r.startsChain(ahead[n:]) {
		return r.accept(n, true), nil
	}
	// A wrong length swallows good blocks, so look for one inside it.
	limit := min(len(ahead), codec.MaxBlockSize)
	if framed && (decodes || r.plausible(ahead[n:])) {
		limit = n
	}
	next := 1
	for next < limit && !r.startsChain(ahead[next:]) {
		next++
	}
	if framed && next == n {
		return r.accept(n, decodes), nil
	}
	if r.in.mayComplete(next) {
		return Packet{}, io.EOF
	}
	_, _, cause := codec.Cut(ahead[:next])
	damage := packet.SkippedNote(r.in.offset, next, cause)
	return Packet{Data: r.in.take(next), Damage: damage}, nil
}

func (r *rawReader) accept(n int, decodes bool) Packet {
	block := r.in.take(n)
	// It takes two blocks that do not decode to make a category familiar: one may be damage.
	r.blocks[block[0]]++
	if decodes {
		r.blocks[block[0]]++
	}
	if r.blocks[block[0]] > 1 {
		r.longest = max(r.longest, n)
	}
	return Packet{Data: block}
}

// familiar reports whether the next count blocks, or all that are left, look like earlier ones.
func (r *rawReader) familiar(ahead []byte, count int) bool {
	for ; count > 0 && len(ahead) > 0; count-- {
		n := codec.BlockLength(ahead)
		if r.blocks[ahead[0]] < 2 || n <= codec.HeaderSize || n > r.longest || n > len(ahead) {
			return false
		}
		ahead = ahead[n:]
	}
	return true
}

// startsChain reports whether good blocks, or the end of the file, start here.
func (r *rawReader) startsChain(ahead []byte) bool {
	if len(ahead) == 0 || r.familiar(ahead, 4) {
		return true
	}
	if !r.decodes.StartsWithBlock(ahead) {
		return false
	}
	after := ahead[codec.BlockLength(ahead):]
	return r.familiar(after, 2) || r.decodes.StartsWithBlock(after)
}

// plausible reports whether the bytes ahead frame as blocks of a usual size, of any category.
func (r *rawReader) plausible(ahead []byte) bool {
	const usualSize = 8192
	for i := 0; i < 4 && len(ahead) > 0; i++ {
		n := codec.BlockLength(ahead)
		if n > len(ahead) && n <= usualSize && i > 0 {
			return r.in.ended()
		}
		if n < codec.HeaderSize || n > max(usualSize, 2*r.longest) || n > len(ahead) {
			return false
		}
		ahead = ahead[n:]
	}
	return true
}

type rawWriter struct{ out *bufio.Writer }

func (w rawWriter) write(p packet.OnFeed) error {
	_, err := w.out.Write(p.Data)
	return err
}
