package codec

import "fmt"

const (
	// HeaderSize is the size of a block's category and length.
	HeaderSize = 3
	// MaxBlockSize is the most that a block's length can say.
	MaxBlockSize = 1<<16 - 1
)

// Error says where and why a block does not decode.
type Error struct {
	Category uint8
	Record   int    // counted from 1; 0 if the block's framing is at fault
	Item     string // the path of the field, "FSPEC", or empty with Record 0
	Offset   int    // bytes from the start of the block
	Reason   string
}

func (e *Error) Error() string {
	if e.Record == 0 {
		return fmt.Sprintf("CAT%03d, byte %d: %s", e.Category, e.Offset, e.Reason)
	}
	return fmt.Sprintf("CAT%03d record %d, item %s, byte %d: %s", e.Category, e.Record, e.Item, e.Offset, e.Reason)
}

// BlockLength returns the length that the block at the start of data claims,
// or 0 if data is shorter than a header.
func BlockLength(data []byte) int {
	if len(data) < HeaderSize {
		return 0
	}
	return int(data[1])<<8 | int(data[2])
}

// Cut splits the first block off data. Its error is an [*Error].
func Cut(data []byte) (block, rest []byte, err error) {
	n := BlockLength(data)
	if n >= HeaderSize && n <= len(data) {
		return data[:n:n], data[n:], nil
	}
	e := &Error{Offset: len(data)}
	if len(data) > 0 {
		e.Category = data[0]
	}
	switch {
	case len(data) < HeaderSize:
		e.Reason = byteCount(len(data)) + " cannot hold a block header"
	case n < HeaderSize:
		e.Offset = 1
		e.Reason = fmt.Sprintf("a block cannot have length %d", n)
	default:
		e.Reason = fmt.Sprintf("the block is %s short of its length of %d", byteCount(n-len(data)), n)
	}
	return nil, data, e
}

func byteCount(n int) string {
	if n == 1 {
		return "1 byte"
	}
	return fmt.Sprintf("%d bytes", n)
}
