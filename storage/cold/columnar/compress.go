package columnar

import (
	"bytes"

	"github.com/klauspost/compress/zstd"
)

// compressor is zstd with little memory.
type compressor struct{ quick, thorough *zstd.Encoder }

// compress gives each part of the page between the cuts a block, and so a code table, of its own.
// That suits values that are split into a stream for each of their bytes.
func (c *compressor) compress(dst, page []byte, cuts []int, thorough bool) (_ []byte, err error) {
	e, level := &c.quick, zstd.SpeedDefault
	if thorough {
		e, level = &c.thorough, zstd.SpeedBetterCompression
	}
	if *e == nil {
		*e, err = zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(512<<10), zstd.WithEncoderCRC(false), zstd.WithZeroFrames(true))
		if err != nil {
			return nil, err
		}
	}
	const shortestPart = 512
	if len(cuts) == 0 || len(page) < len(cuts)*shortestPart {
		return (*e).EncodeAll(page, dst), nil
	}
	out, from := bytes.NewBuffer(dst), 0
	(*e).ResetContentSize(out, int64(len(page)))
	for _, to := range append(cuts, len(page)) {
		_, _ = (*e).Write(page[from:to]) // Close reports a failure
		_, from = (*e).Flush(), to
	}
	err = (*e).Close()
	return out.Bytes(), err
}
