// Package varints reads and writes the stored formats' plainest parts: numbers of varying length, and texts that begin with theirs.
package varints

import "encoding/binary"

// AppendText appends a text's length, and then the text.
func AppendText[T string | []byte](dst []byte, text T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

// Reader remembers its first failure, so that a parser can read straight through and check once.
type Reader struct {
	Rest   []byte
	Failed bool
}

// Unsigned reads what binary.AppendUvarint wrote.
func (r *Reader) Unsigned() uint64 {
	value, n := binary.Uvarint(r.Rest)
	r.advance(n)
	return value
}

// Signed reads what binary.AppendVarint wrote.
func (r *Reader) Signed() int64 {
	value, n := binary.Varint(r.Rest)
	r.advance(n)
	return value
}

// advance takes the count that package binary returns, which is not positive after a failure.
func (r *Reader) advance(n int) {
	if n <= 0 {
		r.Failed = true
		return
	}
	r.Rest = r.Rest[n:]
}

// Below is Unsigned for a number that has a limit. It returns 0 for any other.
func (r *Reader) Below(limit int) int {
	n := r.Unsigned()
	if n >= uint64(limit) {
		r.Failed, n = true, 0
	}
	return int(n)
}

// Bytes takes some, without copying them.
func (r *Reader) Bytes(n uint64) []byte {
	if n > uint64(len(r.Rest)) {
		r.Failed = true
		return nil
	}
	taken := r.Rest[:n:n]
	r.Rest = r.Rest[n:]
	return taken
}

// Text reads what AppendText wrote.
func (r *Reader) Text() []byte { return r.Bytes(r.Unsigned()) }

// Finished says that all has been read, and nothing failed.
func (r *Reader) Finished() bool { return !r.Failed && len(r.Rest) == 0 }
