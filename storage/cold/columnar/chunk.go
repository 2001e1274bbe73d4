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

// chunkWriter writes a column chunk as one data page, which compresses best, after its dictionary page if it has one.
// All columns share its buffers.
type chunkWriter struct {
	values, dictionary values
	compressor
	// wordIndexes has the dictionary index of each number.
	wordIndexes     *hashprobe.Int64Table
	int32s, indexes []int32
	// page is not yet compressed. encoded has the values that go into it.
	page, encoded, scratch []byte
}

var chunkWriters = freelist.New[chunkWriter](1)

// append adds the chunk of a column's rows to a file.
func (w *chunkWriter) append(file []byte, table string, c *Column, rows []int32) ([]byte, format.ColumnMetaData, error) {
	m := format.ColumnMetaData{PathInSchema: []string{c.Name}, Codec: format.Zstd}
	if c.Type.isList() {
		m.PathInSchema = append(m.PathInSchema, "list", "element")
	}
	if err := w.values.gather(c, rows); err != nil {
		return nil, m, err
	}
	m.Type = format.Type(w.values.kind)
	m.NumValues = int64(len(w.values.definition))
	m.Statistics = w.values.statistics(c.Type)
	e, err := w.chooseEncoding(table, c)
	if err != nil {
		return nil, m, err
	}
	file, err = w.appendPages(file, e, &m)
	return file, m, err
}

// appendPages adds the gathered values to a file, and notes their encodings, offsets and sizes in m.
func (w *chunkWriter) appendPages(file []byte, e encoding.Encoding, m *format.ColumnMetaData) (_ []byte, err error) {
	start := len(file)
	m.Encoding = []format.Encoding{format.RLE, e.Encoding()}
	if e == &parquet.RLEDictionary {
		w.fillDictionary()
		file, err = w.appendDictionaryPage(file, m)
		if err != nil {
			return nil, err
		}
		w.encoded, err = e.EncodeInt32(w.encoded[:0], w.indexes)
	} else {
		w.encoded, err = w.encode(w.encoded[:0], &w.values, e)
	}
	if err != nil {
		return nil, err
	}
	file, err = w.appendDataPage(file, e, m)
	m.TotalCompressedSize = int64(len(file) - start)
	return file, err
}

func (w *chunkWriter) appendDictionaryPage(file []byte, m *format.ColumnMetaData) (_ []byte, err error) {
	w.page, err = w.encode(w.page[:0], &w.dictionary, &parquet.Plain)
	if err != nil {
		return nil, err
	}
	m.Encoding = append(m.Encoding, format.Plain)
	m.DictionaryPageOffset = int64(len(file))
	header := format.DictionaryPageHeader{NumValues: int32(w.dictionary.count()), Encoding: format.Plain}
	return w.appendPage(file, m, format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}, nil)
}

// appendDataPage writes a page of version 1: the levels, and then the values in w.encoded.
func (w *chunkWriter) appendDataPage(file []byte, e encoding.Encoding, m *format.ColumnMetaData) ([]byte, error) {
	v := &w.values
	w.page = w.page[:0]
	definitionBits := 1
	if len(v.repetition) > 0 {
		definitionBits = 2
		if err := w.addLevels(v.repetition, 1); err != nil {
			return nil, err
		}
	}
	if err := w.addLevels(v.definition, definitionBits); err != nil {
		return nil, err
	}
	var streamStarts []int
	if e == &parquet.ByteStreamSplit {
		for at := 0; at < len(w.encoded); at += v.count() {
			streamStarts = append(streamStarts, len(w.page)+at)
		}
	}
	w.page = append(w.page, w.encoded...)

	m.DataPageOffset = int64(len(file))
	header := format.DataPageHeader{
		NumValues:               int32(len(v.definition)),
		Encoding:                e.Encoding(),
		DefinitionLevelEncoding: format.RLE,
		RepetitionLevelEncoding: format.RLE,
	}
	header.Statistics.NullCount = m.Statistics.NullCount
	return w.appendPage(file, m, format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(header)}, streamStarts)
}

// addLevels adds repetition or definition levels to the page, after their length.
func (w *chunkWriter) addLevels(levels []uint8, bits int) (err error) {
	e := rle.Encoding{BitWidth: bits}
	w.scratch, err = e.EncodeLevels(w.scratch[:0], levels)
	if err != nil {
		return err
	}
	w.page = binary.LittleEndian.AppendUint32(w.page, uint32(len(w.scratch)))
	w.page = append(w.page, w.scratch...)
	return nil
}

// appendPage compresses w.page, and adds it to a file after its header.
func (w *chunkWriter) appendPage(file []byte, m *format.ColumnMetaData, header format.PageHeader, cuts []int) ([]byte, error) {
	thorough := len(w.values.data) > 0 // only texts and bytes have repeats that are worth a longer search
	compressed, err := w.compress(w.scratch[:0], w.page, cuts, thorough)
	if err != nil {
		return nil, err
	}
	w.scratch = compressed
	header.UncompressedPageSize = int32(len(w.page))
	header.CompressedPageSize = int32(len(compressed))
	header.CRC = int32(crc32.ChecksumIEEE(compressed))
	head, err := thrift.Marshal(&thrift.CompactProtocol{}, &header)
	if err != nil {
		return nil, err
	}
	m.TotalUncompressedSize += int64(len(head) + len(w.page))
	file = append(file, head...)
	return append(file, compressed...), nil
}

// encode treats a float as the integer with the same bits. The encodings that floats get do not tell them apart.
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
	w.int32s = slices.Grow(w.int32s[:0], len(v.words))[:len(v.words)]
	for n, word := range v.words {
		w.int32s[n] = int32(word)
	}
	return e.EncodeInt32(dst, w.int32s)
}

// fillDictionary puts the distinct values in w.dictionary, and the index of each value in w.indexes.
func (w *chunkWriter) fillDictionary() {
	count := w.values.count()
	w.dictionary.reset(w.values.kind)
	w.indexes = slices.Grow(w.indexes[:0], count)[:count]
	if w.values.kind == parquet.ByteArray {
		w.indexByteArrays()
	} else {
		w.indexWords()
	}
}

func (w *chunkWriter) indexWords() {
	// A hash table that has grown for another column would be slow to clear.
	if w.wordIndexes == nil || w.wordIndexes.Len() > 4096 {
		w.wordIndexes = hashprobe.NewInt64Table(1024, 0.75)
	}
	w.wordIndexes.Reset()
	// Probe makes room for all that it is given, so small batches keep the table small.
	const batch = 512
	words := w.values.words
	for from := 0; from < len(words); from += batch {
		to := min(from+batch, len(words))
		w.wordIndexes.Probe(words[from:to], w.indexes[from:to])
	}
	for n, index := range w.indexes {
		if int(index) == len(w.dictionary.words) {
			w.dictionary.words = append(w.dictionary.words, words[n])
		}
	}
}

func (w *chunkWriter) indexByteArrays() {
	known := map[string]int32{}
	for n := range w.indexes {
		value := w.values.bytes(n)
		if n > 0 && bytes.Equal(value, w.values.bytes(n-1)) {
			w.indexes[n] = w.indexes[n-1]
			continue
		}
		index, ok := known[string(value)]
		if !ok {
			index = int32(w.dictionary.count())
			known[string(value)] = index
			w.dictionary.addBytes(value)
		}
		w.indexes[n] = index
	}
}
