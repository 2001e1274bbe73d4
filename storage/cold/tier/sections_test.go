package tier

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"testing"
)

func TestRowThatEndsLikeASection(t *testing.T) {
	const rows = "1\tC:\\\\.\n2\tnext\n" // COPY doubles the backslash in C:\.
	for size := 1; size <= len(rows)+1; size++ {
		in := &lines{Reader: bufio.NewReader(strings.NewReader(rows + sectionEnd + "heading\n"))}
		var got []byte
		for err := error(nil); !errors.Is(err, io.EOF); {
			part, n := make([]byte, size), 0
			if n, err = in.Read(part); err != nil && !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
			got = append(got, part[:n]...)
		}
		if after := in.next(); string(got) != rows || string(after) != "heading\n" {
			t.Errorf("read %d bytes at a time, the section is %q, and %q follows", size, got, after)
		}
	}
}
