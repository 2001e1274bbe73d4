package recording

import (
	"errors"
	"io"
)

// lookahead is how far a reader can see: several blocks of the greatest size.
const lookahead = 256 << 10

// window shows the bytes ahead in a stream, in constant memory.
type window struct {
	source io.Reader // nil once it has ended
	buffer []byte
	ahead  []byte
	offset int64 // of ahead in the stream
	err    error // why the source ended, unless by io.EOF
}

func newWindow(source io.Reader) *window {
	return &window{source: source, buffer: make([]byte, 4*lookahead)}
}

// peek returns at least n bytes, which is at most lookahead, unless the stream ends sooner.
// It may overwrite what earlier calls returned.
func (w *window) peek(n int) []byte {
	if len(w.ahead) >= n || w.source == nil {
		return w.ahead
	}
	if cap(w.ahead) < lookahead {
		w.ahead = w.buffer[:copy(w.buffer, w.ahead)]
	}
	for len(w.ahead) < n && w.source != nil {
		read, err := w.source.Read(w.ahead[len(w.ahead):cap(w.ahead)])
		w.ahead = w.ahead[:len(w.ahead)+read]
		if err != nil {
			if w.source = nil; !errors.Is(err, io.EOF) {
				w.err = err
			}
		}
	}
	return w.ahead
}

// take consumes n of the bytes that peek returned.
func (w *window) take(n int) []byte {
	taken := w.ahead[:n:n]
	w.ahead, w.offset = w.ahead[n:], w.offset+int64(n)
	return taken
}

// ended says that what peek returned is all that is left.
func (w *window) ended() bool { return w.source == nil }

// Read lets a decoder of text take the bytes ahead.
func (w *window) Read(p []byte) (int, error) {
	ahead := w.peek(1)
	if len(ahead) == 0 {
		return 0, io.EOF
	}
	return copy(p, w.take(min(len(p), len(ahead)))), nil
}
