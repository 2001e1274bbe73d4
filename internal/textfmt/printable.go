package textfmt

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable makes outside text, such as a file name or a Kafka key, safe to store
// and to show: control characters and bytes that are not UTF-8 become \xNN.
func Printable(text string) string { return Escaped(text, unicode.IsControl) }

// Escaped writes some characters, and bytes that are not UTF-8, as \xNN.
func Escaped(text string, unwanted func(rune) bool) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, unwanted) {
		return text
	}
	var out strings.Builder
	for len(text) > 0 {
		c, size := utf8.DecodeRuneInString(text)
		if c == utf8.RuneError && size == 1 || unwanted(c) {
			size = 1
			fmt.Fprintf(&out, `\x%02X`, text[0])
		} else {
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}

// AppendJSON appends text as a JSON string.
func AppendJSON(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(dst, quoted...)
}
