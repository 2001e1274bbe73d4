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
	rawBits rawBits
}

// newReadingCoder reads what finish has returned.
func newReadingCoder(finished []byte) coder {
	in := varints.Reader{Rest: finished}
	c := coder{high: 1<<32 - 1, reading: true, bytes: in.Text()}
	c.rawBits.bytes = in.Rest
	for range 4 {
		c.take()
	}
	return c
}

func (c *coder) take() {
	c.code <<= 8
	if len(c.bytes) == 0 {
		c.overrun++
		return
	}
	c.code |= uint32(c.bytes[0])
	c.bytes = c.bytes[1:]
}

func (c *coder) finish() []byte {
	c.rawBits.code(false, -c.rawBits.count&7, 0) // up to a whole byte
	coded := binary.BigEndian.AppendUint32(c.bytes, c.low)
	return append(varints.AppendText(nil, coded), c.rawBits.bytes...)
}

// isExhausted reports whether all the bytes have been read, and no more.
func (c *coder) isExhausted() bool {
	return len(c.bytes)+len(c.rawBits.bytes)+c.overrun == 0 && !c.rawBits.overrun
}

// odds are the adaptive probability of one binary decision. The zero value is even.
type odds struct {
	// bias is the probability of "yes", in 65,536ths, less a half.
	bias int16
	seen uint16
}

const even = 1 << 15

// decide codes a decision, which is 1 or 0, and updates its odds.
// It has no branch on the decision, since the processor could not predict one.
func (c *coder) decide(o *odds, yes uint32) uint32 {
	probability := uint32(int32(o.bias) + even)
	shift := bits.Len32(uint32(o.seen)+1) & 7
	middle := c.low + uint32(uint64(c.high-c.low)*uint64(probability)>>16)
	if c.reading {
		yes = uint32((uint64(middle)-uint64(c.code))>>63) ^ 1
	}
	ifYes := -yes
	ifNo := yes - 1
	c.high = middle&ifYes | c.high&ifNo
	c.low = c.low&ifYes | (middle+1)&ifNo
	o.bias += int16((2*even-probability)>>shift&ifYes) - int16(probability>>shift&ifNo)
	o.seen = min(o.seen+1, 31)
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
		c.low <<= 8
		c.high = c.high<<8 | 0xFF
	}
}

func (c *coder) flag(o *odds, set bool) bool { return c.decide(o, uint32(boolToInt(set))) != 0 }

// symbol codes a number of width bits, the highest first. tree has the odds of each bit, given the higher ones.
func (c *coder) symbol(tree []odds, width, n int) int {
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

// number codes a signed number. It leaves the lower bits of a large one uncoded, since they are noise.
func (c *coder) number(o *numberOdds, n int64) int64 {
	if !c.flag(&o.nonzero, n != 0) {
		return 0
	}
	negative := int64(c.decide(&o.negative, uint32(uint64(n)>>63)))
	size := uint64(max(n, -n))
	length := 1
	for round, more := 0, 7; more == 7 && length < 64; round++ {
		more = c.symbol(o.length[min(round, len(o.length)-1)][:], 3, min(bits.Len64(size)-length, 7))
		length = min(length+more, 64)
	}
	coded := uint64(1)
	if length > 1 {
		coded = 2 + uint64(c.decide(&o.second[min(length, len(o.second)-1)], uint32(size>>(length-2)&1)))
		for rest := length - 2; rest > 0; rest -= 32 {
			width := min(rest, 32)
			coded = coded<<width | c.rawBits.code(c.reading, width, size>>(rest-width))
		}
	}
	return int64(coded) ^ -negative + negative
}

// rawBits are bits that are kept as they are, the highest first.
type rawBits struct {
	bytes []byte
	// held has count bits that are not in bytes.
	held  uint64
	count int
	// overrun is set if more were read than there are.
	overrun bool
}

// code writes or reads width bits.
func (n *rawBits) code(reading bool, width int, value uint64) uint64 {
	mask := uint64(1)<<width - 1
	if !reading {
		n.held = n.held<<width | value&mask
		n.count += width
		for ; n.count >= 8; n.count -= 8 {
			n.bytes = append(n.bytes, byte(n.held>>(n.count-8)))
		}
		return value & mask
	}
	for ; n.count < width; n.count += 8 {
		n.overrun = len(n.bytes) == 0
		if n.overrun {
			return 0
		}
		n.held = n.held<<8 | uint64(n.bytes[0])
		n.bytes = n.bytes[1:]
	}
	n.count -= width
	return n.held >> n.count & mask
}

func boolToInt(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
