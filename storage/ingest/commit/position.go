package commit

import "errors"

// Gap is a known loss. Zero stands for "not known".
type Gap struct {
	Feed          string
	Start, End    int64
	Packets       int64
	Cause, Detail string
	StreamID      int32
}

// Partition is a Kafka partition as one consumer group reads it.
type Partition struct {
	Group, Topic string
	Number       int
}

// Position is how far a partition has been read.
type Position struct {
	Next int64
	// Fingerprint identifies the message before Next, or is 0.
	Fingerprint int64
	// Trail has some earlier messages, the oldest first, to find how much of a log that was cut back is still the same.
	Trail []Mark
}

// Mark identifies a message. Epoch counts the leaders that its partition has had.
type Mark struct{ Offset, Epoch, Fingerprint int64 }

// OffsetMove takes a partition from one position to another, or fails its batch with ErrFenced.
type OffsetMove struct {
	Partition
	From, To Position
}

// ErrFenced says that a partition's stored offset is not the one that the batch began at.
var ErrFenced = errors.New("the partition was stored further by another archiver")
