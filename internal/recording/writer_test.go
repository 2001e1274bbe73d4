package recording_test

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// The layouts are worked out by hand, so that a reader and its writer cannot be wrong together.
func TestWritersFollowTheLayouts(t *testing.T) {
	const block = "22000BF0400B02500849CE"
	at := time.Date(2023, 5, 2, 8, 0, 1, 250e6, time.UTC) // 28,801.25 s after midnight
	text := func(s string) string { return hex.EncodeToString([]byte(s)) }
	for format, want := range map[string]string{
		"raw":             block,
		"final":           "0017 01 01 00 2BF27D" + block + "A5A5A5A5",
		"gps":             strings.Repeat("CD", 2200) + block + "000000000000 3840A0 00",
		"oradis":          "0011 01B778E2" + block,
		"length-prefixed": "000B" + block,
		"length-delay":    "0B000000 00000000" + block,
		"rff":             text("2023-05-02 08:00:01 2023-05-02 08:00:01"+strings.Repeat(" ", 89)) + "FA000000 0B00" + block,
		"hex":             text("2023-05-02T08:00:01.25Z " + strings.ToLower(block) + "\n"),
		"vcr":             text(`{"tUtc":"2023-05-02T08:00:01.25Z","channel":"ch1","value":{"data":"` + strings.ToLower(block) + "\"}}\n"),
	} {
		if got := testrecords.Formats[format]([]testrecords.Stamped{{Time: at, Data: ts.Hex(t, block)}}); !bytes.Equal(got, ts.Hex(t, want)) {
			t.Errorf("%s: got %X", format, got)
		}
	}
}
