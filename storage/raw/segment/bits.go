package segment

import "encoding/binary"

// padding is how many bytes must follow a record, so that any field can be reached as one word.
const padding = 8

func getBits(bytes []byte, bit int32, width uint8) uint32 {
	return uint32(binary.BigEndian.Uint64(bytes[bit>>3:]) << (bit & 7) >> ((64 - width) & 63))
}

// putBits ORs a value into its place, which must be clear.
func putBits(bytes []byte, bit int32, width uint8, value uint32) {
	word := bytes[bit>>3:]
	binary.BigEndian.PutUint64(word, binary.BigEndian.Uint64(word)|uint64(value)<<((64-width)&63)>>(bit&7))
}
