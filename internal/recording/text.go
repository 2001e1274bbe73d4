package recording

import (
	"bytes"

	"github.com/radarchive/radarchive/internal/textfile"
)

// isText goes by control characters, which text all but lacks. ASTERIX is full of them, starting with the first byte of each length.
func isText(head []byte) bool {
	if textfile.Encoding(head) != nil && isWideText(head) {
		return true
	}
	// A header of filler says nothing about what follows it.
	return hasFewControls(head) && (len(head) <= gpsHeader || hasFewControls(head[gpsHeader:]))
}

func isWideText(head []byte) bool {
	decoded, _ := textfile.Encoding(head).NewDecoder().Bytes(head[:min(len(head), 4096)]) // what is no text gives none, or controls
	return hasFewControls(decoded)
}

func hasFewControls(content []byte) bool {
	// A crash leaves long runs of zeros in a log.
	const longRun = 64
	controls, counted := 0, 0
	for content = content[:min(len(content), 32<<10)]; len(content) > 0; {
		if zeros := len(content) - len(bytes.TrimLeft(content, "\x00")); zeros >= longRun {
			content = content[zeros:]
			continue
		}
		if c := content[0]; c < ' ' && (c < '\b' || c > '\r') && c != 0x1A && c != 0x1B {
			controls++
		}
		content, counted = content[1:], counted+1
	}
	return counted > 0 && controls*400 < counted
}
