package columnar

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/radarchive/radarchive/internal/parquetschema"
)

// parquet-go supplies the schema, the encodings and the form of the metadata, but the pages are put together here.
// Its own writer takes a parquet.Value for every cell, even in a column that is NULL throughout, and keeps buffers
// for every column. That takes three to four times the processor time, and would add a third to the 11 µs that
// `import --cold` spends on a record.
//
//	ours / the library's              µs a row    peak MB   bytes a row
//	barcelona-048.ast, 44,085 plots   1.9 / 5.9   42 / 72   32.2 / 32.4
//	simulated, 90,040 plots           1.7 / 5.5   42 / 70   25.7 / 26.0
//	simulated, 53,500 ADS-B reports   1.2 / 5.1   32 / 59   21.9 / 22.6
//
// The method: files of `import --cold` (one of Barcelona, three of each simulated table) were read into Tables, and
// written six times in the order of ByTarget, in a new process for each writer. The time is the median processor time
// of the last five passes, and the peak is the growth of the resident set over all six. The first pass of a process
// costs ours 1 to 6 µs a row more, since it tries the encodings; the library was given its best ones beforehand.
// parquet-go 0.33.0 wrote through ColumnWriter.WriteRowValues, 1,024 rows at a time, with one Writer for all files,
// the same row groups, one page of version 1 for each chunk, and the compressor of compress.go as its codec.
// With pages of 256 KB its peak is 7 to 14 MB lower, but its files of plots are 3% larger than ours.
// Pages of version 2 were larger still, and a new Writer for each file was slower.

const (
	// formatKey names the entry in each file's metadata that has formatVersion.
	formatKey, formatVersion = "radarchive.format", "1"

	magic     = "PAR1"
	groupRows = 64 << 10
)

// Parquet returns a file of the rows that order lists, in that order.
func (t *Table) Parquet(order []int32) ([]byte, error) {
	metadata, err := t.emptyMetadata()
	if err != nil {
		return nil, err
	}
	w := chunkWriters.Get()
	defer chunkWriters.Put(w)
	file := append(make([]byte, 0, t.Size()/4), magic...)
	for rows := range slices.Chunk(order, groupRows) {
		group := format.RowGroup{
			NumRows:    int64(len(rows)),
			FileOffset: int64(len(file)),
			Ordinal:    int16(len(metadata.RowGroups)),
		}
		for _, c := range t.Columns {
			var chunk format.ColumnChunk
			file, chunk.MetaData, err = w.append(file, t.Name, c, rows)
			if err != nil {
				return nil, fmt.Errorf("%s.%s: %w", t.Name, c.Name, err)
			}
			group.Columns = append(group.Columns, chunk)
			group.TotalByteSize += chunk.MetaData.TotalUncompressedSize
		}
		group.TotalCompressedSize = int64(len(file)) - group.FileOffset
		metadata.RowGroups = append(metadata.RowGroups, group)
		metadata.NumRows += group.NumRows
	}
	footer, err := thrift.Marshal(&thrift.CompactProtocol{}, metadata)
	if err != nil {
		return nil, err
	}
	file = append(file, footer...)
	file = binary.LittleEndian.AppendUint32(file, uint32(len(footer)))
	return append(file, magic...), nil
}

// emptyMetadata returns the metadata of a file with the table's columns and no row. It has the library write such a
// file, since that is the only way to get a schema in the footer's form.
func (t *Table) emptyMetadata() (*format.FileMetaData, error) {
	if t.metadata == nil {
		var root parquetschema.Columns
		for _, c := range t.Columns {
			node := c.Type.leaf
			if c.Type.isList() {
				node = parquet.List(node)
			}
			root.Add(c.Name, parquet.Optional(node))
		}
		var empty bytes.Buffer
		w := parquet.NewWriter(&empty, parquet.NewSchema(t.Name, root), parquet.KeyValueMetadata(formatKey, formatVersion))
		if err := w.Close(); err != nil {
			return nil, err
		}
		file, err := parquet.OpenFile(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
		if err != nil {
			return nil, err
		}
		t.metadata = file.Metadata()
	}
	metadata := *t.metadata
	metadata.RowGroups = nil
	return &metadata, nil
}
