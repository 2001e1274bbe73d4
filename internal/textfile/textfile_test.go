package textfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/textfile"
)

func read(t *testing.T, content string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sites.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return textfile.Read(path)
}

// The degree sign is U+00B0.
func TestEachEncodingGivesTheSameText(t *testing.T) {
	const little = "s\x00a\x00c\x00,\x00s\x00i\x00c\x00\n\x00\xB0\x00"
	const big = "\x00s\x00a\x00c\x00,\x00s\x00i\x00c\x00\n\x00\xB0"
	for name, content := range map[string]string{
		"UTF-8":                "sac,sic\n\xC2\xB0",
		"UTF-8 with a mark":    "\xEF\xBB\xBFsac,sic\n\xC2\xB0",
		"DOS lines and Ctrl-Z": "sac,sic\r\n\xC2\xB0\x1A",
		"old Macintosh lines":  "sac,sic\r\xC2\xB0",
		"UTF-16LE":             little,
		"UTF-16LE with a mark": "\xFF\xFE" + little,
		"UTF-16BE":             big,
		"UTF-16BE with a mark": "\xFE\xFF" + big,
		"UTF-32LE with a mark": "\xFF\xFE\x00\x00" + strings.ReplaceAll(little, "\x00", "\x00\x00\x00"),
		"UTF-32BE with a mark": "\x00\x00\xFE\xFF" + strings.ReplaceAll(big, "\x00", "\x00\x00\x00"),
	} {
		if got, err := read(t, content); got != "sac,sic\n°" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestWhatIsNotTextIsRefusedWithItsPlace(t *testing.T) {
	for want, content := range map[string]string{
		"sites.csv:2: this is not UTF-8":        "name\r\nC\xF3rdoba", // Latin-1
		"sites.csv:1: this is not UTF-8":        "\x30\x00\x09\x01",
		"sites.csv is over the limit of 16 MiB": strings.Repeat("a", 16<<20+1),
	} {
		if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
