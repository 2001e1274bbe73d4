package columnar

import (
	"bytes"
	"sync"

	"github.com/klauspost/compress/zstd"
	library "github.com/parquet-go/parquet-go/compress/zstd"
)

// compression is zstd with little memory. It can give each of some equal parts of a page a block, and so a code table, of its own.
// That suits a page whose values are split into a stream for each of their bytes.
type compression struct {
	library.Codec
	parts       int
	compressors *sync.Pool
}

var (
	quick, thorough = compressors(zstd.SpeedDefault), compressors(zstd.SpeedBetterCompression)

	// Only texts and bytes have repeats that are worth a longer search.
	forNumbers, forBytes = &compression{parts: 1, compressors: quick}, &compression{parts: 1, compressors: thorough}
	// forStreams is by their number.
	forStreams = map[int]*compression{4: {parts: 4, compressors: quick}, 8: {parts: 8, compressors: quick}}
)

func compressors(level zstd.EncoderLevel) *sync.Pool {
	return &sync.Pool{New: func() any {
		// It fails only on invalid options.
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(512<<10), zstd.WithEncoderCRC(false), zstd.WithZeroFrames(true))
		return e
	}}
}

func (c *compression) Encode(dst, page []byte) ([]byte, error) {
	e := c.compressors.Get().(*zstd.Encoder)
	defer c.compressors.Put(e)
	const shortestPart = 1024
	if c.parts == 1 || len(page) < c.parts*shortestPart {
		return e.EncodeAll(page, dst[:0]), nil
	}
	out := bytes.NewBuffer(dst[:0])
	e.ResetContentSize(out, int64(len(page)))
	for n := range c.parts {
		_, _ = e.Write(page[n*len(page)/c.parts : (n+1)*len(page)/c.parts]) // Close reports a failure
		_ = e.Flush()
	}
	err := e.Close()
	return out.Bytes(), err
}
