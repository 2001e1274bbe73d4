package source

import (
	"context"

	"github.com/radarchive/radarchive/internal/packet"
)

// Recording is a file that is about to be stored.
type Recording struct {
	// Label is what messages call it.
	Label string
	// Day is the midnight at which its first day begins, in nanoseconds since 1970.
	Day int64
	// Read passes on all its packets, for a look. Nothing is stored or logged.
	Read func(ctx context.Context, each func(packet.Run) error) error
}
