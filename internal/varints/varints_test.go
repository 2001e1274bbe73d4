package varints_test

import (
	"bytes"
	"testing"

	"github.com/radarchive/radarchive/internal/varints"
)

// 150 is 0x16 + 1×128, with the low seven bits first. Zigzag numbers count 0, -1, 1, -2.
func TestReadsStraightThrough(t *testing.T) {
	r := varints.Reader{Rest: []byte{0x96, 0x01, 0x03, 0x02, 0x04, 0x02, 'h', 'i'}}
	unsigned, negative, positive, small, text := r.Unsigned(), r.Signed(), r.Signed(), r.Below(5), r.Text()
	if unsigned != 150 || negative != -2 || positive != 1 || small != 4 || string(text) != "hi" || !r.Finished() {
		t.Errorf("got %d, %d, %d, %d and %q, and then %+v", unsigned, negative, positive, small, text, r)
	}
	if got := varints.AppendText([]byte{9}, "hi"); !bytes.Equal(got, []byte{9, 2, 'h', 'i'}) {
		t.Errorf("the text is written as %X", got)
	}
}

func TestFailureIsRemembered(t *testing.T) {
	for name, c := range map[string]struct {
		input []byte
		read  func(*varints.Reader)
	}{
		"no bytes":              {nil, func(r *varints.Reader) { r.Unsigned() }},
		"a number cut short":    {[]byte{0x96}, func(r *varints.Reader) { r.Unsigned() }},
		"over 64 bits":          {append(bytes.Repeat([]byte{0xFF}, 9), 2), func(r *varints.Reader) { r.Signed() }},
		"a number at its limit": {[]byte{5}, func(r *varints.Reader) { r.Below(5) }},
		"a text cut short":      {[]byte{3, 'h', 'i'}, func(r *varints.Reader) { r.Text() }},
	} {
		r := varints.Reader{Rest: c.input}
		c.read(&r)
		r.Rest = []byte{1}
		r.Unsigned()
		if r.Finished() {
			t.Errorf("%s: a later number hides the failure", name)
		}
	}
}

func TestBytesLeftOverAreNotFinished(t *testing.T) {
	r := varints.Reader{Rest: []byte{1, 2}}
	_ = append(r.Bytes(1), 7)
	if r.Finished() || r.Unsigned() != 2 {
		t.Errorf("after one of two bytes, and appending to it: %+v", r)
	}
}
