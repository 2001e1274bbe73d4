package recording

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// lookahead is how far a reader can see: several blocks of the greatest size.
const lookahead = 256 << 10

// window shows the bytes ahead in a stream, in constant memory.
type window struct {
	source  io.Reader // nil once it has ended
	buffer  []byte
	ahead   []byte
	offset  int64 // of ahead in the stream
	err     error // why the source ended, unless by io.EOF
	growing bool  // the source may have more after its end
	atEnd   bool  // a growing source has been read to its present end
}

func newWindow(source io.Reader) *window {
	return &window{source: source}
}

// peek returns at least n bytes, which is at most lookahead, unless the stream ends sooner.
// It may overwrite what earlier calls returned.
func (w *window) peek(n int) []byte {
	if len(w.ahead) >= n || w.ended() {
		return w.ahead
	}
	if w.buffer == nil {
		w.buffer = make([]byte, 4*lookahead)
	}
	if cap(w.ahead) < lookahead {
		w.ahead = w.buffer[:copy(w.buffer, w.ahead)]
	}
	for len(w.ahead) < n && !w.ended() {
		read, err := w.source.Read(w.ahead[len(w.ahead):cap(w.ahead)])
		w.ahead = w.ahead[:len(w.ahead)+read]
		w.atEnd = w.growing && errors.Is(err, io.EOF)
		if err != nil && !w.atEnd {
			w.source = nil
			if !errors.Is(err, io.EOF) {
				w.err = err
			}
		}
	}
	return w.ahead
}

// take consumes n of the bytes that peek returned.
func (w *window) take(n int) []byte {
	taken := w.ahead[:n:n]
	w.ahead = w.ahead[n:]
	w.offset += int64(n)
	return taken
}

// ended reports whether what peek returned is all that there is now.
func (w *window) ended() bool { return w.source == nil || w.atEnd }

// mayComplete reports whether the n bytes ahead, which make no sense, may be a frame that is still being written.
func (w *window) mayComplete(n int) bool {
	const maxUsualFrame = 8 << 10
	return w.atEnd && (n >= len(w.ahead) || len(w.ahead) < maxUsualFrame)
}

// releaseBuffer frees the buffer until there is more to read, since a thousand files may be waiting.
func (w *window) releaseBuffer() {
	w.ahead = slices.Clip(bytes.Clone(w.ahead))
	w.buffer = nil
	w.atEnd = false
}

// Read lets a decoder of text take the bytes ahead.
func (w *window) Read(p []byte) (int, error) {
	ahead := w.peek(1)
	if len(ahead) == 0 {
		return 0, io.EOF
	}
	return copy(p, w.take(min(len(p), len(ahead)))), nil
}
