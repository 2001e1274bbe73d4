package columnar

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/parquet-go/parquet-go/hashprobe"

	"github.com/radarchive/radarchive/internal/freelist"
)

// chunkWriter writes a column of a row group as one page, which compresses best, and perhaps its dictionary.
type chunkWriter struct {
	values, dictionary values
	compressor
	places             *hashprobe.Int64Table
	narrow, indexes    []int32
	page, part, packed []byte
}

var chunkWriters = freelist.New[chunkWriter](1)

func (w *chunkWriter) append(file []byte, table string, c *Column, rows []int32) ([]byte, format.ColumnMetaData, error) {
	m := format.ColumnMetaData{PathInSchema: []string{c.Name}, Codec: format.Zstd}
	if c.Type.isList() {
		m.PathInSchema = append(m.PathInSchema, "list", "element")
	}
	if err := w.values.gather(c, rows); err != nil {
		return nil, m, err
	}
	m.Type, m.NumValues, m.Statistics = format.Type(w.values.kind), int64(len(w.values.definition)), w.values.statistics(c.Type)
	e, err := w.choose(table, c)
	if err == nil {
		file, err = w.appendPages(file, e, &m)
	}
	return file, m, err
}

func (w *chunkWriter) appendPages(file []byte, e encoding.Encoding, m *format.ColumnMetaData) (_ []byte, err error) {
	v, start := &w.values, len(file)
	m.Encoding = []format.Encoding{format.RLE, e.Encoding()}
	var encoded []byte
	if e == &parquet.RLEDictionary {
		places := w.fillDictionary()
		if w.page, err = w.encode(w.page[:0], &w.dictionary, &parquet.Plain); err != nil {
			return nil, err
		}
		m.Encoding, m.DictionaryPageOffset = append(m.Encoding, format.Plain), int64(len(file))
		header := format.DictionaryPageHeader{NumValues: int32(w.dictionary.count()), Encoding: format.Plain}
		if file, err = w.appendPage(file, m, format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}, nil); err != nil {
			return nil, err
		}
		encoded, err = e.EncodeInt32(w.part[:0], places)
	} else {
		encoded, err = w.encode(w.part[:0], v, e)
	}
	if w.part, w.page = encoded, w.page[:0]; err != nil {
		return nil, err
	}
	for n, levels := range [][]uint8{v.repetition, v.definition} {
		if len(levels) == 0 {
			continue
		}
		if w.packed, err = (&rle.Encoding{BitWidth: 1 + min(n, len(v.repetition))}).EncodeLevels(w.packed[:0], levels); err != nil {
			return nil, err
		}
		w.page = append(binary.LittleEndian.AppendUint32(w.page, uint32(len(w.packed))), w.packed...)
	}
	var cuts []int
	for at := 0; e == &parquet.ByteStreamSplit && at < len(encoded); at += v.count() {
		cuts = append(cuts, len(w.page)+at)
	}
	w.page, m.DataPageOffset = append(w.page, encoded...), int64(len(file))
	header := format.DataPageHeader{NumValues: int32(len(v.definition)), Encoding: e.Encoding(), DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE}
	header.Statistics.NullCount = m.Statistics.NullCount
	file, err = w.appendPage(file, m, format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(header)}, cuts)
	m.TotalCompressedSize = int64(len(file) - start)
	return file, err
}

func (w *chunkWriter) appendPage(file []byte, m *format.ColumnMetaData, header format.PageHeader, cuts []int) (_ []byte, err error) {
	// Only texts and bytes have repeats that are worth a longer search.
	if w.packed, err = w.compress(w.packed[:0], w.page, cuts, len(w.values.data) > 0); err != nil {
		return nil, err
	}
	header.UncompressedPageSize, header.CompressedPageSize, header.CRC = int32(len(w.page)), int32(len(w.packed)), int32(crc32.ChecksumIEEE(w.packed))
	head, err := thrift.Marshal(&thrift.CompactProtocol{}, &header)
	m.TotalUncompressedSize += int64(len(head) + len(w.page))
	return append(append(file, head...), w.packed...), err
}

// encode takes a float for the whole number that has its bits, which is the same in the encodings that floats get.
func (w *chunkWriter) encode(dst []byte, v *values, e encoding.Encoding) ([]byte, error) {
	switch v.kind {
	case parquet.ByteArray:
		return e.EncodeByteArray(dst, v.data, v.offsets)
	case parquet.Int64, parquet.Double:
		return e.EncodeInt64(dst, v.words)
	case parquet.Boolean:
		dst = append(dst, make([]byte, (len(v.words)+7)/8)...)
		for n, word := range v.words {
			dst[n/8] |= byte(word) << (n % 8)
		}
		return dst, nil
	}
	w.narrow = slices.Grow(w.narrow[:0], len(v.words))[:len(v.words)]
	for n, word := range v.words {
		w.narrow[n] = int32(word)
	}
	return e.EncodeInt32(dst, w.narrow)
}

// fillDictionary returns each value's place in it.
func (w *chunkWriter) fillDictionary() []int32 {
	v, d := &w.values, &w.dictionary
	d.reset(v.kind)
	w.indexes = slices.Grow(w.indexes[:0], v.count())[:v.count()]
	if v.kind != parquet.ByteArray {
		// A table that has grown for another column would be slow to clear.
		if w.places == nil || w.places.Len() > 4096 {
			w.places = hashprobe.NewInt64Table(1024, 0.75)
		}
		w.places.Reset()
		for from := 0; from < len(v.words); from += 512 { // since it makes room for all that it is given
			to := min(from+512, len(v.words))
			w.places.Probe(v.words[from:to], w.indexes[from:to])
		}
		for n, place := range w.indexes {
			if int(place) == len(d.words) {
				d.words = append(d.words, v.words[n])
			}
		}
		return w.indexes
	}
	places := map[string]int32{}
	for n := range w.indexes {
		value := v.bytes(n)
		if n > 0 && bytes.Equal(value, v.bytes(n-1)) {
			w.indexes[n] = w.indexes[n-1]
		} else if place, known := places[string(value)]; known {
			w.indexes[n] = place
		} else {
			w.indexes[n], places[string(value)] = int32(d.count()), int32(d.count())
			d.addBytes(value)
		}
	}
	return w.indexes
}
