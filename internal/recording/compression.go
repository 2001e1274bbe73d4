package recording

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow is what zstd's own command accepts without being told to.
const maxZstdWindow = 128 << 20

// Decompress returns what source holds, whether that is plain, or compressed with gzip or zstd.
func Decompress(source io.Reader) (io.Reader, error) {
	return decompress(bufio.NewReaderSize(source, 64<<10))
}

var (
	gzipMagic = []byte{0x1F, 0x8B, 8}
	zstdMagic = []byte{0x28, 0xB5, 0x2F, 0xFD}
)

// isSkippableFrame reports whether magic is one of the sixteen that begin a zstd skippable frame.
func isSkippableFrame(magic []byte) bool {
	return len(magic) == 4 && magic[0]>>4 == 5 && bytes.Equal(magic[1:], []byte{0x2A, 0x4D, 0x18})
}

func decompress(buffered *bufio.Reader) (io.Reader, error) {
	magic, _ := buffered.Peek(4) // a failure comes again with the first read
	switch {
	case bytes.HasPrefix(magic, gzipMagic):
		plain, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, fmt.Errorf("its gzip header is damaged: %w", err)
		}
		return plain, nil
	case bytes.Equal(magic, zstdMagic), isSkippableFrame(magic):
		// With a concurrency of 1 it starts no goroutine, and so needs no closing.
		return zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	}
	return buffered, nil
}
