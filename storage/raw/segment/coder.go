package segment

import (
	"encoding/binary"
	"math/bits"

	"github.com/radarchive/radarchive/internal/varints"
)

// coder is a binary arithmetic coder. It writes or reads with the same calls, so that the two cannot drift apart:
// each takes the value to write, and returns the value that was written or read.
type coder struct {
	low, high uint32
	reading   bool
	// bytes are those written, or those left to read. code has the last four that were read.
	bytes []byte
	code  uint32
	// overrun counts the bytes that were read past the end.
	overrun int
	noise   noise
}

// newReadingCoder takes what finish has given.
func newReadingCoder(finished []byte) coder {
	in := varints.Reader{Rest: finished}
	c := coder{high: 1<<32 - 1, reading: true, bytes: in.Text()}
	c.noise.bytes = in.Rest
	for range 4 {
		c.take()
	}
	return c
}

func (c *coder) take() {
	if c.code <<= 8; len(c.bytes) == 0 {
		c.overrun++
		return
	}
	c.code, c.bytes = c.code|uint32(c.bytes[0]), c.bytes[1:]
}

func (c *coder) finish() []byte {
	c.noise.pass(false, -c.noise.count&7, 0)
	return append(varints.AppendText(nil, binary.BigEndian.AppendUint32(c.bytes, c.low)), c.noise.bytes...)
}

// isExhausted says that exactly all has been read.
func (c *coder) isExhausted() bool {
	return len(c.bytes)+len(c.noise.bytes)+c.overrun == 0 && !c.noise.overrun
}

// odds are those of one decision. The zero value is even.
type odds struct {
	// lean is the chance of "yes", in 65,536ths, less a half.
	lean int16
	seen uint16
}

const even = 1 << 15

// decide codes a decision, which is 1 or 0, and learns from it. It has no branch on that, since none could be predicted.
func (c *coder) decide(o *odds, yes uint32) uint32 {
	chance, shift := uint32(int32(o.lean)+even), bits.Len32(uint32(o.seen)+1)&7
	middle := c.low + uint32(uint64(c.high-c.low)*uint64(chance)>>16)
	if c.reading {
		yes = uint32((uint64(middle)-uint64(c.code))>>63) ^ 1
	}
	ifYes, ifNo := -yes, yes-1
	c.high, c.low = middle&ifYes|c.high&ifNo, c.low&ifYes|(middle+1)&ifNo
	o.lean, o.seen = o.lean+int16((2*even-chance)>>shift&ifYes)-int16(chance>>shift&ifNo), min(o.seen+1, 31)
	if (c.low^c.high)>>24 == 0 {
		c.shift()
	}
	return yes
}

func (c *coder) shift() {
	for (c.low^c.high)>>24 == 0 {
		if c.reading {
			c.take()
		} else {
			c.bytes = append(c.bytes, byte(c.low>>24))
		}
		c.low, c.high = c.low<<8, c.high<<8|0xFF
	}
}

func (c *coder) flag(o *odds, set bool) bool { return c.decide(o, uint32(count(set))) != 0 }

// choice codes a number of some bits, the highest first. tree has odds for each that comes after the same higher ones.
func (c *coder) choice(tree []odds, width, n int) int {
	node := 1
	for i := width - 1; i >= 0; i-- {
		node = 2*node + int(c.decide(&tree[node], uint32(n>>i&1)))
	}
	return node - 1<<width
}

// numberOdds are those of a signed number that is mostly small.
type numberOdds struct {
	nonzero, negative odds
	// length is for how many bits it has, seven at a time. second is for the bit after the highest, by that length.
	length [3][8]odds
	second [16]odds
}

// number leaves the lower bits of a large one uncoded, since they are noise.
func (c *coder) number(o *numberOdds, n int64) int64 {
	if !c.flag(&o.nonzero, n != 0) {
		return 0
	}
	negative, size := int64(c.decide(&o.negative, uint32(uint64(n)>>63))), uint64(max(n, -n))
	length := 1
	for round, more := 0, 7; more == 7 && length < 64; round++ {
		more = c.choice(o.length[min(round, len(o.length)-1)][:], 3, min(bits.Len64(size)-length, 7))
		length = min(length+more, 64)
	}
	coded := uint64(1)
	if length > 1 {
		coded = 2 + uint64(c.decide(&o.second[min(length, len(o.second)-1)], uint32(size>>(length-2)&1)))
		for rest := length - 2; rest > 0; rest -= 32 {
			width := min(rest, 32)
			coded = coded<<width | c.noise.pass(c.reading, width, size>>(rest-width))
		}
	}
	return int64(coded) ^ -negative + negative
}

// noise is bits that are kept as they are, the highest first.
type noise struct {
	bytes []byte
	// held has count bits that are not in bytes.
	held  uint64
	count int
	// overrun says that more were read than there are.
	overrun bool
}

func (n *noise) pass(reading bool, width int, value uint64) uint64 {
	mask := uint64(1)<<width - 1
	if !reading {
		for n.held, n.count = n.held<<width|value&mask, n.count+width; n.count >= 8; n.count -= 8 {
			n.bytes = append(n.bytes, byte(n.held>>(n.count-8)))
		}
		return value & mask
	}
	for ; n.count < width; n.count += 8 {
		if n.overrun = len(n.bytes) == 0; n.overrun {
			return 0
		}
		n.held, n.bytes = n.held<<8|uint64(n.bytes[0]), n.bytes[1:]
	}
	n.count -= width
	return n.held >> n.count & mask
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
