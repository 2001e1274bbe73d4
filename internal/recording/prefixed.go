package recording

import (
	"encoding/binary"
	"math"

	"github.com/radarchive/radarchive/internal/packet"
)

// In a length-prefixed file each packet follows its length, in two bytes of either order.
var prefixedFormat = format{
	name: "length-prefixed",
	recognises: func(head []byte, whole bool, decodes packet.Validator) bool {
		return looksLikeAny(head, whole, decodes, prefixedParsers...)
	},
	open: func(in *window, o *readState) (packetReader, error) {
		return openVariant(in, o, prefixedParsers...), nil
	},
	create: createFrames(func() frameAppender { return appendPrefixed }),
}

var prefixedParsers = []frameParser{prefixedParser(binary.BigEndian), prefixedParser(binary.LittleEndian)}

func prefixedParser(order binary.ByteOrder) frameParser {
	const header = 2
	return func(ahead []byte) (Packet, int) {
		if len(ahead) < header {
			return Packet{}, 0
		}
		n := header + int(order.Uint16(ahead))
		if n == header || n > len(ahead) {
			return Packet{}, 0
		}
		return Packet{Data: ahead[header:n]}, n
	}
}

func appendPrefixed(dst []byte, p packet.OnFeed) ([]byte, error) {
	if len(p.Data) > math.MaxUint16 {
		return nil, doesNotFit(p, "a length of two bytes")
	}
	return append(binary.BigEndian.AppendUint16(dst, uint16(len(p.Data))), p.Data...), nil
}
