package web

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/describe"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
)

// decodedReport is one record, decoded afresh from the packet that it came in.
type decodedReport struct {
	Feed       string `json:"feed"`
	ReceivedAt int64  `json:"received_at"`
	Category   uint8  `json:"category"`
	Edition    string `json:"edition"`
	// Packet is in hex. The record is Length bytes of it, from Offset.
	Packet string         `json:"packet"`
	Offset int            `json:"offset"`
	Length int            `json:"length"`
	Fields []decodedField `json:"fields"`
	// Outliers has the cause for each of its values that is one.
	Outliers map[string]string `json:"outliers"`
}

// decodedField is a line of text; that of an item also says where in the packet its bytes are.
type decodedField struct {
	describe.Line
	Offset int `json:"offset,omitempty"`
	Length int `json:"length,omitempty"`
}

func (s *server) report(ctx context.Context, p *params) (any, error) {
	p.require("stream", "packet")
	stream := p.number("stream", 0, 0, math.MaxInt32)
	packet := p.number("packet", 0, 0, math.MaxInt64)
	record := p.number("record", 0, 0, math.MaxInt16)
	if err := p.check(); err != nil {
		return nil, err
	}
	missing := statusError{
		status:  http.StatusNotFound,
		message: fmt.Sprintf("the archive has no record %d in packet %d of stream %d", record, packet, stream),
	}
	group, err := s.archive.Raw.Holding(ctx, int32(stream), packet)
	if err != nil {
		return nil, err
	}
	if group == nil {
		return nil, missing
	}
	run, err := group.Run()
	if err != nil {
		return nil, err
	}
	c, err := s.archive.Metadata.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	found := decodeRecord(c, run, group.Context, int(packet-run.First), int(record))
	if found == nil {
		return nil, missing
	}
	err = s.view.read(ctx, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT json_object_agg(field, cause) FROM outliers($1, $2::timestamptz + interval '1 microsecond')
			WHERE (stream_id, packet, record) = ($3, $4, $5)`,
			database.Instant(group.Times.From), database.Instant(group.Times.To), stream, packet, record,
		).Scan(&found.Outliers)
	})
	return found, err
}

// decodeRecord walks the group from its start, so that each edition is chosen as it was for the stored rows.
func decodeRecord(c *catalog.Catalog, run packet.Run, stored report.Context, index, record int) (found *decodedReport) {
	decoder := edition.NewDecoder(c, nil, &codec.Block{})
	stored.Prime(decoder, c)
	var walker edition.Walker
	for i, p := range run.Packets[:index+1] {
		if p.Kind != packet.Received {
			continue
		}
		walker.Walk(decoder, run.Packets[i:], func(o *edition.Outcome) {
			if i < index || o.Block == nil {
				return
			}
			if record >= 0 && record < len(o.Block.Records) {
				r := &o.Block.Records[record]
				found = &decodedReport{
					Feed:       run.Stream.Feed,
					ReceivedAt: time.Unix(0, p.Time).UnixMilli(),
					Category:   r.Edition.Category,
					Edition:    r.Edition.Name,
					Packet:     fmt.Sprintf("%X", p.Data),
					Offset:     o.Offset + r.Offset,
					Length:     r.Length,
				}
				found.Fields = describeFields(r, p.Data[found.Offset:][:r.Length], found.Offset)
			}
			record -= len(o.Block.Records)
		})
	}
	return found
}

func describeFields(r *codec.Record, data []byte, offset int) []decodedField {
	start := fspecLength(data)
	fields := []decodedField{{Line: describe.Line{Name: "FSPEC", Title: "Items present"}, Offset: offset, Length: start}}
	ends := itemEnds(r, data)
	for _, line := range new(describe.Records).Lines(r) {
		field := decodedField{Line: line}
		if line.Depth == 0 && len(ends) > 0 {
			field.Offset = offset + start
			field.Length = ends[0] - start
			start, ends = ends[0], ends[1:]
		}
		fields = append(fields, field)
	}
	return fields
}

// itemEnds finds where each item of a record ends, by encoding ever more of them. It stops
// at the first that does not come out as it was received, rather than show the wrong bytes.
func itemEnds(r *codec.Record, data []byte) (ends []int) {
	start, part := fspecLength(data), *r
	for n := 0; n < len(r.Values); {
		n += 1 + r.Values[n].Span()
		part.Values = r.Values[:n]
		block, err := codec.AppendBlock(nil, part)
		if err != nil {
			break
		}
		items := block[codec.HeaderSize+fspecLength(block[codec.HeaderSize:]):]
		if !bytes.HasPrefix(data[start:], items) {
			break
		}
		ends = append(ends, start+len(items))
	}
	return ends
}

func fspecLength(record []byte) int {
	for i, octet := range record {
		if octet&1 == 0 {
			return i + 1
		}
	}
	return len(record)
}
