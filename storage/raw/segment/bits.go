package segment

import "encoding/binary"

// slack is how many bytes must follow a record, so that any field can be reached as one word.
const slack = 8

func getBits(bytes []byte, bit int32, width uint8) uint32 {
	return uint32(binary.BigEndian.Uint64(bytes[bit>>3:]) << (bit & 7) >> ((64 - width) & 63))
}

// putBits only sets bits.
func putBits(bytes []byte, bit int32, width uint8, value uint32) {
	word := bytes[bit>>3:]
	binary.BigEndian.PutUint64(word, binary.BigEndian.Uint64(word)|uint64(value)<<((64-width)&63)>>(bit&7))
}
