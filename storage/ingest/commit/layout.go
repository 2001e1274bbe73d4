package commit

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/raw"
)

// layout is a table's columns with their types.
type layout struct {
	columns []typedColumn
	// fields are all of its columns, for the cold tier.
	fields []columnar.Field
	free   freelist.List[coldTable]
	// latest is the shape that has been enough for every row so far.
	latest atomic.Pointer[shape]
}

// shape writes rows in COPY's binary format. Doing that here, rather than through
// pgx's CopyFrom, saves boxing and a plan look-up for every value. It leaves out the
// columns that the traffic has never filled, since the server spends as long on a NULL as on a number.
type shape struct {
	// names lists the columns that are sent.
	names         string
	sent, leftOut []typedColumn
}

// fit returns a shape that has room for the row.
func (l *layout) fit(row *report.Row) *shape {
	old := l.latest.Load()
	if old == nil {
		old = &shape{leftOut: l.columns}
	} else if old.holds(row) {
		return old
	}
	s := &shape{}
	names := []string{receiptColumns}
	for _, c := range l.columns {
		if row.Cell(c.column) != nil || slices.Contains(old.sent, c) {
			s.sent = append(s.sent, c)
			names = append(names, c.column.String())
		} else {
			s.leftOut = append(s.leftOut, c)
		}
	}
	s.names = strings.Join(names, ", ")
	l.latest.Store(s)
	return s
}

func (s *shape) holds(row *report.Row) bool {
	for _, c := range s.leftOut {
		if row.Cell(c.column) != nil {
			return false
		}
	}
	return true
}

type typedColumn struct {
	column report.Column
	oid    uint32
}

const (
	receiptColumns = "time, received_at, packet, stream_id, record, feed"
	receiptCount   = 6
	copyHeader     = "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"
)

var copyTypes = []uint32{
	pgtype.BoolOID, pgtype.Int2OID, pgtype.Int4OID, pgtype.Float4OID, pgtype.Float8OID, pgtype.NumericOID,
	pgtype.TextOID, pgtype.ByteaOID, pgtype.JSONBOID, pgtype.Int2ArrayOID,
}

// loadLayouts reads the columns' types from the database, so that the migrations alone state them.
func (c *Committer) loadLayouts(ctx context.Context) error {
	type attribute struct {
		Table, Name string
		OID         uint32
	}
	attributes, err := database.Collect[attribute](ctx, c.db, `
		SELECT name, attname, atttypid FROM unnest($1::text[]) name
		JOIN pg_attribute ON attrelid = _hot_table(name)::regclass AND attnum > 0 AND NOT attisdropped`, report.TableNames())
	if err != nil {
		return err
	}
	types := map[[2]string]uint32{}
	for _, at := range attributes {
		types[[2]string{at.Table, at.Name}] = at.OID
	}
	c.layouts = map[*report.Table]*layout{}
	for _, table := range report.Tables {
		l := &layout{free: make(freelist.List[coldTable], 1)}
		l.fields, err = columnar.Describe(ctx, c.db, table.Name)
		if err != nil {
			return err
		}
		for _, column := range table.Columns {
			oid := types[[2]string{table.Name, column.String()}]
			if !slices.Contains(copyTypes, oid) {
				return fmt.Errorf("column %s.%s is missing, or its type has been changed", table.Name, column)
			}
			l.columns = append(l.columns, typedColumn{column, oid})
		}
		c.layouts[table] = l
	}
	return nil
}

var be = binary.BigEndian

func append64(dst []byte, v uint64) []byte { return be.AppendUint64(append(dst, 0, 0, 0, 8), v) }
func append32(dst []byte, v uint32) []byte { return be.AppendUint32(append(dst, 0, 0, 0, 4), v) }
func append16(dst []byte, v uint16) []byte { return append(dst, 0, 0, 0, 2, byte(v>>8), byte(v)) }

func (s *shape) appendRow(dst []byte, stream *raw.Stream, row *report.Row) []byte {
	dst = be.AppendUint16(dst, uint16(receiptCount+len(s.sent)))
	dst = append64(dst, uint64(database.Microseconds(row.Time)-database.Epoch))
	dst = append64(dst, uint64(database.Microseconds(row.ReceivedAt)-database.Epoch))
	dst = append64(dst, uint64(row.Packet))
	dst = append32(dst, uint32(stream.ID))
	dst = append16(dst, uint16(row.Record))
	dst = append(be.AppendUint32(dst, uint32(len(stream.Identity.Feed))), stream.Identity.Feed...)
	for _, c := range s.sent {
		cell := row.Cell(c.column)
		if cell == nil {
			dst = append(dst, 0xFF, 0xFF, 0xFF, 0xFF)
			continue
		}
		// A user's definition may give a column more than it can hold. The wrong width makes the server refuse it.
		switch n := cell.Number; c.oid {
		case pgtype.BoolOID:
			if bit := byte(int64(n)) & 1; float64(bit) == n {
				dst = append(dst, 0, 0, 0, 1, bit)
			} else {
				dst = append64(dst, 0)
			}
		case pgtype.Int2OID:
			if whole := int16(n); float64(whole) == n {
				dst = append16(dst, uint16(whole))
			} else {
				dst = append64(dst, 0)
			}
		case pgtype.Int4OID:
			if whole := int32(n); float64(whole) == n {
				dst = append32(dst, uint32(whole))
			} else {
				dst = append64(dst, 0)
			}
		case pgtype.Float4OID:
			dst = append32(dst, math.Float32bits(float32(n)))
		case pgtype.Float8OID:
			dst = append64(dst, math.Float64bits(n))
		case pgtype.NumericOID:
			dst = appendNumeric(dst, n)
		default:
			dst = appendBytes(dst, c.oid, row.Bytes(cell))
		}
	}
	return dst
}

// appendNumeric writes a number as two digits of base 10,000, one on each side of the point.
// For a number that does not fit, it writes a digit that the server refuses.
func appendNumeric(dst []byte, n float64) []byte {
	const base = 10_000
	scaled := uint32(n*base + 0.5)
	if !(n >= 0 && n < base && float64(scaled)/base == n) {
		scaled = base * base
	}
	decimals := byte(4)
	for rest := scaled; decimals > 0 && rest%10 == 0; rest /= 10 {
		decimals--
	}
	// The size; then the count of digits, the first one's power, the sign and the decimals to show.
	dst = append(dst, 0, 0, 0, 12, 0, 2, 0, 0, 0, 0, 0, decimals)
	return be.AppendUint32(dst, scaled/base<<16|scaled%base)
}

func appendBytes(dst []byte, oid uint32, content []byte) []byte {
	switch oid {
	case pgtype.JSONBOID:
		const jsonbVersion = 1
		dst = append(be.AppendUint32(dst, uint32(1+len(content))), jsonbVersion)
	case pgtype.Int2ArrayOID:
		// The size; then one dimension, no NULLs, the element type, the length and the lower bound.
		for _, word := range [...]int{20 + 6*len(content), 1, 0, pgtype.Int2OID, len(content), 1} {
			dst = be.AppendUint32(dst, uint32(word))
		}
		for _, n := range content {
			dst = append16(dst, uint16(n))
		}
		return dst
	default:
		dst = be.AppendUint32(dst, uint32(len(content)))
	}
	return append(dst, content...)
}
