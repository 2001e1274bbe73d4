package recording

// Clock says how much a packet's time stamp tells.
type Clock uint8

// The clocks, from the least to the most telling.
const (
	NoClock     Clock = iota
	Elapsed           // nanoseconds since the recording began
	TimeOfDay         // nanoseconds since midnight
	DateAndTime       // nanoseconds since 1970
)

// Zoning tells in which time zone a DateAndTime is. A TimeOfDay is always in the recorder's own.
type Zoning uint8

const (
	// Universal is UTC, by the format or by an offset that is written.
	Universal Zoning = iota
	// Local is what the recorder's clock showed.
	Local
	// LocalStart is what it showed at the start, plus the time that has passed since.
	LocalStart
)

// Packet is a datagram, a frame's payload or a block, as a recording gives it. Data is valid until the next read.
type Packet struct {
	Data   []byte
	Clock  Clock
	Zoning Zoning
	Time   int64
	// Day is a recorder's count of days, from any start, if it keeps one beside the time of day.
	Day uint8
	// Channel tells apart the feeds of one recording, such as a capture's destinations.
	// One that starts with "/" means something only after the recording's name.
	Channel string
	// Damage, if set, says that Data is not a packet but bytes that were skipped, and why.
	Damage string
}
