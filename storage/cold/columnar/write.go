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

// The library supplies the schema, the encodings and the metadata's form, but the pages are put together here.
// Its own writer takes values one by one and keeps buffers for every column, which is most of an import's time and memory.

const (
	// formatKey is in each file's metadata.
	formatKey, formatVersion = "radarchive.format", "1"

	magic     = "PAR1"
	groupRows = 64 << 10
)

// Parquet returns a file with the rows in some order.
func (t *Table) Parquet(order []int32) ([]byte, error) {
	metadata, err := t.emptyMetadata()
	if err != nil {
		return nil, err
	}
	w := chunkWriters.Get()
	defer chunkWriters.Put(w)
	file := append(make([]byte, 0, t.Size()/4), magic...)
	for rows := range slices.Chunk(order, groupRows) {
		group := format.RowGroup{NumRows: int64(len(rows)), FileOffset: int64(len(file)), Ordinal: int16(len(metadata.RowGroups))}
		for _, c := range t.Columns {
			var chunk format.ColumnChunk
			if file, chunk.MetaData, err = w.append(file, t.Name, c, rows); err != nil {
				return nil, fmt.Errorf("%s.%s: %w", t.Name, c.Name, err)
			}
			group.Columns, group.TotalByteSize = append(group.Columns, chunk), group.TotalByteSize+chunk.MetaData.TotalUncompressedSize
		}
		group.TotalCompressedSize = int64(len(file)) - group.FileOffset
		metadata.RowGroups, metadata.NumRows = append(metadata.RowGroups, group), metadata.NumRows+group.NumRows
	}
	footer, err := thrift.Marshal(&thrift.CompactProtocol{}, metadata)
	return append(binary.LittleEndian.AppendUint32(append(file, footer...), uint32(len(footer))), magic...), err
}

// emptyMetadata is that of a file with the table's columns and no row.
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
		if err := parquet.NewWriter(&empty, parquet.NewSchema(t.Name, root), parquet.KeyValueMetadata(formatKey, formatVersion)).Close(); err != nil {
			return nil, err
		}
		file, err := parquet.OpenFile(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
		if err != nil {
			return nil, err
		}
		t.metadata = file.Metadata()
	}
	own := *t.metadata
	own.RowGroups = nil
	return &own, nil
}
