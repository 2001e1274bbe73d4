package segment

import "math/bits"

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
}

func newReadingCoder(bytes []byte) coder {
	c := coder{high: 1<<32 - 1, reading: true, bytes: bytes}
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
	return append(c.bytes, byte(c.low>>24), byte(c.low>>16), byte(c.low>>8), byte(c.low))
}

// odds are those of one decision. The zero value is even.
type odds struct {
	// lean is the chance of "yes", in 65,536ths, less a half.
	lean int16
	seen uint16
}

const even = 1 << 15

// decide codes a decision, and learns from it.
func (c *coder) decide(o *odds, yes bool) bool {
	chance, shift := uint32(int32(o.lean)+even), bits.Len16(o.seen+1)
	middle := c.low + uint32(uint64(c.high-c.low)*uint64(chance)>>16)
	if c.reading {
		yes = c.code <= middle
	}
	if yes {
		c.high, o.lean = middle, o.lean+int16((2*even-chance)>>shift)
	} else {
		c.low, o.lean = middle+1, o.lean-int16(chance>>shift)
	}
	if o.seen < 31 {
		o.seen++
	}
	for (c.low^c.high)>>24 == 0 {
		if c.reading {
			c.take()
		} else {
			c.bytes = append(c.bytes, byte(c.low>>24))
		}
		c.low, c.high = c.low<<8, c.high<<8|0xFF
	}
	return yes
}

// choice codes a number of some bits, the highest first. tree has odds for each that comes after the same higher ones.
func (c *coder) choice(tree []odds, width, n int) int {
	node := 1
	for i := width - 1; i >= 0; i-- {
		node = 2*node + count(c.decide(&tree[node], n>>i&1 != 0))
	}
	return node - 1<<width
}

// numberOdds are those of a signed number that is mostly small.
type numberOdds struct {
	nonzero, negative odds
	// longer and leading are by the number of bits, up to longestLearnt.
	longer  [longestLearnt + 1]odds
	leading [longestLearnt + 1][4]odds
}

const longestLearnt = 32

func (c *coder) number(o *numberOdds, n int64) int64 {
	if !c.decide(&o.nonzero, n != 0) {
		return 0
	}
	negative, size := c.decide(&o.negative, n < 0), uint64(max(n, -n))
	length := 1
	for wanted := bits.Len64(size); length < 64 && c.decide(&o.longer[min(length, longestLearnt)], wanted > length); {
		length++
	}
	coded := uint64(1)
	for i := length - 2; i >= 0; i-- {
		var fresh odds
		next := &fresh
		if coded < 4 {
			next = &o.leading[min(length, longestLearnt)][coded]
		}
		coded = 2*coded + uint64(count(c.decide(next, size>>i&1 != 0)))
	}
	if negative {
		return -int64(coded)
	}
	return int64(coded)
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
