package textfmt_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/textfmt"
)

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{textfmt.Count(0, "packet"), "0 packets"},
		{textfmt.Count(1, "packet"), "1 packet"},
		{textfmt.Count(44085, "packet"), "44,085 packets"},
		{textfmt.Bytes(1_500_000), "1.5 MB"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestPrintable(t *testing.T) {
	for text, want := range map[string]string{
		"Córdoba \uFFFD": "Córdoba \uFFFD",
		"bad\x00key\xff": `bad\x00key\xFF`,
		"\x1b[2J\r\né":   `\x1B[2J\x0D\x0Aé`,
		"\u009b":         `\xC2\x9B`, // a control character of two bytes
	} {
		if got := textfmt.Printable(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// Between single quotes a POSIX shell takes everything as it stands, and nothing can stand for a single quote.
func TestForShell(t *testing.T) {
	for text, want := range map[string]string{
		"north-1/a.ast": "north-1/a.ast",
		"":              "''",
		"two words":     "'two words'",
		"$HOME;*":       "'$HOME;*'",
		"line\n":        "'line\n'",
		"Joe's":         `'Joe'\''s'`,
	} {
		if got := textfmt.ForShell(text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestFewLogsFiveOfAKindAndCountsTheRest(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))

	var warnings textfmt.Warnings
	for n := range 1205 {
		warnings.Warn("rejects", fmt.Sprint("reject ", n))
	}
	warnings.Warn("gaps", "a gap")
	warnings.Flush()
	warnings.Warn("rejects", "afresh")
	warnings.Flush()

	var got []string
	for line := range strings.Lines(log.String()) {
		_, message, _ := strings.Cut(line, "msg=")
		got = append(got, strings.Trim(message, "\"\n"))
	}
	const want = "reject 0|reject 1|reject 2|reject 3|reject 4|a gap|and 1,200 more rejects|afresh"
	if strings.Join(got, "|") != want {
		t.Errorf("the log has %q", got)
	}
}
