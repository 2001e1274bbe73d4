package commit

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw"
	"github.com/radarchive/radarchive/storage/schema"
)

// sharing is what a batch takes for granted about other recordings, and the packets that it leaves to them.
type sharing struct {
	// searched is the arriving pieces whose neighbours were looked for, and seen the packets of those.
	searched []searched
	seen     map[int32]packet.Ranges
	// changes are the statements on shared_packets.
	changes pgx.Batch
}

type searched struct {
	stream *raw.Stream
	span   utc.Span
}

// Searched says that a stream's packets were compared with the recordings received in a span.
// The batch is stale if, when it commits, those have packets that it has not Seen.
func (b *Batch) Searched(s *raw.Stream, span utc.Span) {
	b.sharing.searched = append(b.sharing.searched, searched{s, span})
}

// Seen notes packets of another recording that the batch knew of.
func (b *Batch) Seen(stream int32, r packet.Range) {
	if b.sharing.seen == nil {
		b.sharing.seen = map[int32]packet.Ranges{}
	}
	seen := b.sharing.seen[stream]
	seen.Add(r)
	b.sharing.seen[stream] = seen
}

// RelyOn makes the batch stale unless it knew of all the stream's earlier packets, shared ones too.
func (b *Batch) RelyOn(s *raw.Stream) { b.claim(s).reliedOn = true }

// Share leaves claimed packets to their owner.
func (b *Batch) Share(s *raw.Stream, share raw.Share) {
	s.Share(share)
	owned := share.Owned()
	b.sharing.changes.Queue(`
		SELECT FROM streams s WHERE id = $1 AND held - `+raw.SharedPackets+` @> $2::int8range`,
		share.Owner, int8range(owned)).
		Exec(oneRowOr(database.ErrStale))
	b.sharing.changes.Queue(`
		WITH extended AS (
			UPDATE shared_packets SET packets = packets + $2
			WHERE stream_id = $1 AND owner_id = $3 AND shift = $4 AND upper(packets) = lower($2::int8range)
			  AND torn IS NULL RETURNING 1)
		INSERT INTO shared_packets SELECT $1, $2, $3, $4 WHERE NOT EXISTS (TABLE extended)`,
		s.ID, int8range(share.Range), share.Owner, share.Shift)
}

// GiveUp is Share for packets whose groups the batch removes. The streams that shared them follow to the new owner.
func (b *Batch) GiveUp(s *raw.Stream, share raw.Share) {
	b.Share(s, share)
	b.sharing.changes.Queue(`
		WITH old AS (
			DELETE FROM shared_packets
			WHERE owner_id = $1 AND torn IS NULL AND packets && int8range($2::bigint - shift, $3::bigint - shift)
			RETURNING *, int8range($2 - shift, $3 - shift) AS moved)
		INSERT INTO shared_packets (stream_id, packets, owner_id, shift)
		SELECT stream_id, unnest(multirange(packets) - multirange(moved)), owner_id, shift FROM old
		UNION ALL SELECT stream_id, packets * moved, $4, shift + $5 FROM old`,
		s.ID, share.First, share.End, share.Owner, share.Shift)
}

// DropTruncatedEnd keeps in shared_packets a truncated end whose group the batch removes, since another stream has the
// whole of it.
func (b *Batch) DropTruncatedEnd(s *raw.Stream, end packet.Run, whole int32) {
	b.sharing.changes.Queue(`INSERT INTO shared_packets SELECT $1, $2, id, 0, $4 FROM streams WHERE id = $3`,
		s.ID, int8range(packet.Range{First: end.First, End: end.End()}), whole, packet.EncodeGroup(end)).
		Exec(oneRowOr(database.ErrStale))
}

// RestoreTruncatedEnd undoes DropTruncatedEnd, for a truncated end that the batch stores again.
func (b *Batch) RestoreTruncatedEnd(s *raw.Stream, first int64) {
	b.sharing.changes.Queue(`
		DELETE FROM shared_packets WHERE stream_id = $1 AND lower(packets) = $2 AND torn IS NOT NULL`, s.ID, first).
		Exec(oneRowOr(database.ErrStale))
}

// Transfer makes a recipient the owner of packets that it shares.
// All others that account for them, the old owner too, then share them with it.
func (b *Batch) Transfer(recipient *raw.Stream, share raw.Share) {
	b.claim(recipient).outOfOrder = true
	queueTransfer(&b.sharing.changes, recipient.ID, share)
}

func queueTransfer(q *pgx.Batch, recipient int32, share raw.Share) {
	q.Queue(`
		SELECT FROM shared_packets
		WHERE stream_id = $1 AND packets @> $2::int8range AND owner_id = $3 AND shift = $4 AND torn IS NULL`,
		recipient, int8range(share.Range), share.Owner, share.Shift).Exec(oneRowOr(database.ErrStale))
	q.Queue(`
		WITH old AS (
			DELETE FROM shared_packets
			WHERE owner_id = $2 AND torn IS NULL AND packets && int8range($3::bigint - shift, $4::bigint - shift)
			RETURNING *, int8range($3 - shift, $4 - shift) AS moved)
		INSERT INTO shared_packets (stream_id, packets, owner_id, shift)
		SELECT stream_id, unnest(multirange(packets) - multirange(moved)), owner_id, shift FROM old
		UNION ALL SELECT stream_id, packets * moved, $1, shift - $5 FROM old WHERE stream_id <> $1
		UNION ALL SELECT $2, int8range($3, $4), $1, -$5::bigint`,
		recipient, share.Owner, share.Owned().First, share.Owned().End, share.Shift)
}

// TransferExpired is Transfer for packets whose raw groups retention has deleted.
// Any rows that they still have go to the recipient.
// It returns ErrStale if a cold file has some of those.
func (c *Committer) TransferExpired(ctx context.Context, recipient *raw.Stream, share raw.Share) error {
	return c.db.Transact(ctx, database.ReadWrite+`; `+cold.BlockMoves, func(tx pgx.Tx) error {
		q := &pgx.Batch{}
		owned := int8range(share.Owned())
		q.Queue(`SELECT _current_generation()`)
		q.Queue(lockComparisons)
		q.Queue(schema.AllowDecompression)
		q.Queue(`
			SELECT WHERE NOT EXISTS (SELECT FROM cold_packets WHERE stream_id = $1 AND packets && $2::int8range)`,
			share.Owner, owned).Exec(oneRowOr(database.ErrStale))
		queueTransfer(q, recipient.ID, share)
		q.Queue(`
			UPDATE streams SET expired = expired + (CASE
				WHEN (SELECT expired FROM streams WHERE id = $2) @> $3::int8range
					THEN multirange($4::int8range) ELSE '{}' END) WHERE id = $1`,
			recipient.ID, share.Owner, owned, int8range(share.Range))
		tables, err := schema.HotTables(ctx, tx)
		if err != nil {
			return err
		}
		for _, table := range tables {
			q.Queue(`
				WITH moved AS (UPDATE `+table+` SET stream_id = $1, feed = $2, packet = packet - $5
				               WHERE stream_id = $3 AND $4::int8range @> packet RETURNING 1)
				UPDATE streams SET reports = reports + (SELECT count(*) FROM moved) * CASE id WHEN $1 THEN 1 ELSE -1 END
				WHERE id IN ($1, $3)`,
				recipient.ID, recipient.Identity.Feed, share.Owner, owned, share.Shift)
		}
		return tx.SendBatch(ctx, q).Close()
	})
}

// queueShares follows the streams' updates, since a packet's owner may have got it in the same batch.
func (b *Batch) queueShares(q *pgx.Batch) {
	for _, change := range b.sharing.changes.QueuedQueries {
		q.Queue(change.SQL, change.Arguments...).Fn = change.Fn
	}
	var recordings [][16]byte
	for _, s := range b.sharing.searched {
		recordings = append(recordings, s.stream.Identity.Import)
	}
	if len(recordings) > 0 {
		q.Queue(`
			INSERT INTO pending_mends (import) SELECT DISTINCT import FROM streams s
			WHERE import = ANY ($1) AND EXISTS (SELECT FROM shared_packets WHERE stream_id = s.id OR owner_id = s.id)`,
			recordings)
	}
}

// checkNeighbours fails if another program has stored packets that the batch's may repeat, since the batch was made.
func (b *Batch) checkNeighbours(ctx context.Context, tx pgx.Tx) error {
	storing := slices.DeleteFunc(slices.Clone(b.sharing.searched), func(s searched) bool {
		return b.claim(s.stream).received.IsEmpty()
	})
	if len(storing) == 0 {
		return nil
	}
	var spans []utc.Span
	for _, s := range storing {
		spans = append(spans, s.span)
	}
	query, args := raw.NeighboursQuery(spans)
	rows, _ := tx.Query(ctx, query, database.Planned, args)
	neighbours, err := raw.CollectNeighbours(rows)
	for _, n := range neighbours {
		mayRepeat := func(s searched) bool {
			return n.IsNear(s.span, s.stream.Identity.Origin.Estimated) &&
				raw.RelationOf(s.stream.Identity, n.Identity) == raw.Same &&
				raw.MayOverlap(b.claim(s.stream).sensors, n.Sensors)
		}
		isNew := len(b.sharing.seen[n.StreamID].Missing(n.Packets)) > 0
		if isNew && slices.ContainsFunc(storing, mayRepeat) {
			return database.ErrStale
		}
	}
	return err
}
