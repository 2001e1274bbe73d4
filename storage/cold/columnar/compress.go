package columnar

import (
	"bytes"

	"github.com/klauspost/compress/zstd"
)

// compressor is zstd at two levels, with a small window to save memory.
type compressor struct{ quick, thorough *zstd.Encoder }

// encoder makes each encoder when it is first needed.
func (c *compressor) encoder(thorough bool) (_ *zstd.Encoder, err error) {
	e, level := &c.quick, zstd.SpeedDefault
	if thorough {
		e, level = &c.thorough, zstd.SpeedBetterCompression
	}
	if *e == nil {
		*e, err = zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(512<<10), zstd.WithEncoderCRC(false), zstd.WithZeroFrames(true))
	}
	return *e, err
}

// compress gives each part of the page between the cuts a block, and so a code table, of its own.
// That suits values that are split into a stream for each of their bytes.
func (c *compressor) compress(dst, page []byte, cuts []int, thorough bool) ([]byte, error) {
	e, err := c.encoder(thorough)
	if err != nil {
		return nil, err
	}
	const minPartBytes = 512
	if len(cuts) == 0 || len(page) < len(cuts)*minPartBytes {
		return e.EncodeAll(page, dst), nil
	}
	out := bytes.NewBuffer(dst)
	e.ResetContentSize(out, int64(len(page)))
	from := 0
	for _, to := range append(cuts, len(page)) {
		// Close reports a failure of either call.
		_, _ = e.Write(page[from:to])
		_ = e.Flush()
		from = to
	}
	err = e.Close()
	return out.Bytes(), err
}
