// Package textfile reads text as editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// maxSize is far above any definition, configuration or list of sensors.
const maxSize = 16 << 20

// Encoding returns the encoding that the start of a file shows, by its byte-order mark
// or by the zero bytes of UTF-16. It is nil for plain UTF-8, and for anything else.
func Encoding(head []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(head, []byte("\xEF\xBB\xBF")):
		return unicode.UTF8BOM
	case bytes.HasPrefix(head, []byte("\xFF\xFE\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xFE\xFF")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(head, []byte("\xFF\xFE")), isWide(head, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte("\xFE\xFF")), isWide(head, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// isWide reports whether head starts with ASCII characters of two bytes each, the low one at an offset of 0 or 1.
func isWide(head []byte, low int) bool {
	const enough = 6
	for i := 0; i < 2*enough; i += 2 {
		if i+1 >= len(head) || head[i+1-low] != 0 || head[i+low] < '\t' || head[i+low] > '~' {
			return false
		}
	}
	return true
}

// Read returns a file's text as UTF-8, with its lines ending in \n.
func Read(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if err != nil {
		return "", err
	}
	if len(content) > maxSize {
		return "", fmt.Errorf("%s is over the limit of %d MiB for a text file", path, maxSize>>20)
	}
	if e := Encoding(content); e != nil {
		if content, err = e.NewDecoder().Bytes(content); err != nil {
			return "", fmt.Errorf("%s: %w", path, err)
		}
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(content))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", fmt.Errorf("%s:%d: this is not UTF-8 or UTF-16 text, and a code page cannot be guessed; "+
				"save the file as UTF-8", path, i+1)
		}
	}
	return strings.TrimSuffix(text, "\x1A"), nil
}
