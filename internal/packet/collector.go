package packet

// Limits of a run, which keep it well within Kafka's default message size.
const (
	MaxRunPackets = 4096
	MaxRunSize    = 256 << 10
)

// Collector numbers a stream's packets and gathers copies of them into runs.
type Collector struct {
	run   Run
	arena []byte
	size  int
	// lastLen is how long the next run is likely to be.
	lastLen int
}

// NewCollector starts a stream at packet 0.
func NewCollector(s Stream) *Collector { return &Collector{run: Run{Stream: s}} }

// Add copies a packet in.
func (c *Collector) Add(p Packet) {
	if c.run.Packets == nil {
		c.run.Packets = make([]Packet, 0, c.lastLen)
	}
	if len(p.Data) > cap(c.arena)-len(c.arena) {
		// Small at first, because a process may have a thousand quiet feeds.
		const minArena, maxArena = 1 << 10, 64 << 10
		size := min(max(2*c.size, minArena), maxArena)
		c.arena = make([]byte, 0, max(len(p.Data), size))
	}
	start := len(c.arena)
	c.arena = append(c.arena, p.Data...)
	p.Data = c.arena[start:len(c.arena):len(c.arena)]
	c.run.Packets = append(c.run.Packets, p)
	c.size += len(p.Data) + len(p.Note)
}

// Len is the number of packets gathered.
func (c *Collector) Len() int { return len(c.run.Packets) }

// Full reports whether the run should be taken now.
func (c *Collector) Full() bool { return c.Len() >= MaxRunPackets || c.size >= MaxRunSize }

// Take returns the packets gathered since the last call.
func (c *Collector) Take() Run {
	run := c.run
	c.run = Run{Stream: run.Stream, First: run.End()}
	c.size = 0
	c.lastLen = len(run.Packets)
	return run
}

// Reuse gives back the slice of the run that was taken last, so that the next needs no new one.
// Call it before the next Add.
func (c *Collector) Reuse(r Run) { c.run.Packets = r.Packets[:0] }
