package textfmt

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w.,:/@+-]+$`)

// ForShell quotes text, where it must, so that a shell takes it as one word.
func ForShell(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
