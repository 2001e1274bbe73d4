package storage

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/raw"
)

// Packet is a datagram of a live feed, or a frame or block of a recording.
type Packet struct {
	Feed       string
	ReceivedAt time.Time
	// Data is the bytes as they arrived. The caller may keep them.
	Data []byte
	// Skipped says that Data never was a packet: it lay between the frames of a damaged recording.
	Skipped bool
}

// Packets yields the packets that were received in a range, merged by time of receipt.
// An error ends the sequence. If stored bytes are damaged, all the sound packets come first.
func (a *Archive) Packets(ctx context.Context, q Query) iter.Seq2[Packet, error] {
	return func(yield func(Packet, error) bool) {
		span := q.span()
		merge := raw.Merge[packet.OnFeed]{
			Groups: a.Raw, Selection: raw.Selection{Span: span, Feeds: q.Feeds},
			Pick: func(dst []packet.OnFeed, run packet.Run, _ report.Context, due packet.Ranges) []packet.OnFeed {
				return slices.AppendSeq(dst, run.Within(span, due))
			},
			TimeOf: func(p *packet.OnFeed) int64 { return p.Time },
		}
		err := merge.Rewind(ctx)
		for err == nil {
			var p packet.OnFeed
			if p, err = merge.Next(ctx); err == nil && !yield(Packet{p.Feed, time.Unix(0, p.Time).UTC(), p.Data, p.Kind == packet.Skipped}, nil) {
				return
			}
		}
		if errors.Is(err, io.EOF) {
			err = raw.DamageError(merge.Damaged)
		}
		if err != nil {
			yield(Packet{}, err)
		}
	}
}
