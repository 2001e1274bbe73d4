package report

import "github.com/radarchive/radarchive/internal/packet"

// Copies maps a stream's id to the ranges of packets, each a start and an end, of which it has the originals.
type Copies map[int32][][2]int

// Add takes packets in order.
func (c *Copies) Add(original int32, packet int) {
	ranges := (*c)[original]
	if n := len(ranges); n > 0 && ranges[n-1][1] == packet {
		ranges[n-1][1]++
	} else {
		put(c, original, append(ranges, [2]int{packet, packet + 1}))
	}
}

// Count returns how many packets are copies.
func (c Copies) Count() (packets int) {
	for _, ranges := range c {
		for _, r := range ranges {
			packets += r[1] - r[0]
		}
	}
	return packets
}

// Mask says for each of so many packets whether it is a copy.
func (c Copies) Mask(packets int) []bool {
	mask := make([]bool, packets)
	for _, ranges := range c {
		for _, r := range ranges {
			for i := max(r[0], 0); i < min(r[1], packets); i++ {
				mask[i] = true
			}
		}
	}
	return mask
}

// NormalizeOnce is Normalize without the rows and rejects of copies. Those are still decoded, since
// they tell the feed's editions and clocks. A sink with a method Repeated(*Row) is shown their rows by that.
func (n *Normalizer) NormalizeOnce(f *Feed, run packet.Run, count int, copies Copies, sink Sink) Context {
	if len(copies) > 0 {
		sink = &originalsOnly{sink: sink, first: run.First, isCopy: copies.Mask(count), notes: &n.Notes}
	}
	c := n.Normalize(f, run, count, sink)
	c.Copies = copies
	return c
}

type originalsOnly struct {
	sink   Sink
	first  int64
	isCopy []bool
	notes  *Notes
}

func (o *originalsOnly) Row(row *Row) {
	if !o.isCopy[row.Packet-o.first] {
		o.sink.Row(row)
		return
	}
	o.notes.Copies++
	if interested, ok := o.sink.(interface{ Repeated(*Row) }); ok {
		interested.Repeated(row)
	}
}

func (o *originalsOnly) Reject(r Reject) {
	if !o.isCopy[r.Packet-o.first] {
		o.sink.Reject(r)
	}
}

// Slice returns the copies among the packets from first up to end, as those of a group of their own.
func (c Copies) Slice(first, end int) (part Copies) {
	for original, ranges := range c {
		for _, r := range ranges {
			for i := max(r[0], first); i < min(r[1], end); i++ {
				part.Add(original, i-first)
			}
		}
	}
	return part
}
