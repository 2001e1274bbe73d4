package recording

import (
	"bytes"

	"github.com/radarchive/radarchive/internal/textfile"
)

// isText reports whether head has almost no control characters.
// ASTERIX is full of them, starting with the first byte of each length.
func isText(head []byte) bool {
	if textfile.Encoding(head) != nil && isWideText(head) {
		return true
	}
	// A header of filler says nothing about what follows it.
	return hasFewControls(head) && (len(head) <= gpsHeader || hasFewControls(head[gpsHeader:]))
}

func isWideText(head []byte) bool {
	// What is not text decodes to nothing, or to control characters.
	decoded, _ := textfile.Encoding(head).NewDecoder().Bytes(head[:min(len(head), 4096)])
	return hasFewControls(decoded)
}

func hasFewControls(content []byte) bool {
	const (
		longRun         = 64 // a crash leaves long runs of zeros in a log
		bytesPerControl = 400
		endOfFile       = 0x1A
		escape          = 0x1B
	)
	controls, counted := 0, 0
	content = content[:min(len(content), 32<<10)]
	for len(content) > 0 {
		if zeros := len(content) - len(bytes.TrimLeft(content, "\x00")); zeros >= longRun {
			content = content[zeros:]
			continue
		}
		if c := content[0]; c < ' ' && (c < '\b' || c > '\r') && c != endOfFile && c != escape {
			controls++
		}
		content = content[1:]
		counted++
	}
	return counted > 0 && controls*bytesPerControl < counted
}
