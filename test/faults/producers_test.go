//go:build unix

package faults

import (
	"fmt"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func (r route) withTopic(partitions int, settings ...string) route {
	r.Helper()
	createTopic(r, r.broker, r.topic, partitions, settings...)
	return r
}

func (r route) stranger(transactions string, options ...kgo.Opt) stranger {
	return newStranger(r, []*ts.Kafka{r.broker}, r.topic, transactions, options...)
}

// transact leaves a transaction of some messages open. The function that it returns ends it.
func (r route) transact(s stranger, from *radar, messages int, commit kgo.TransactionEndTry) (end func()) {
	r.Helper()
	check(r, s.BeginTransaction())
	for range messages {
		block := from.block(1)
		if check(r, s.send(r.Context(), from, 0, block)); commit {
			from.note(block)
		}
	}
	return func() { check(r, s.EndTransaction(r.Context(), commit)) }
}

func TestMarkerAtTheEndOfASegmentIsPassed(t *testing.T) {
	r, west := newRoute(t).withTopic(1, "segment.ms", "100"), &radar{name: "west"}
	producer := r.stranger("a")
	for range 3 {
		r.transact(producer, west, 2, kgo.TryCommit)()
		time.Sleep(300 * time.Millisecond) // so the next message begins a segment
	}
	r.archiveAll()
	r.expectExactly(west)
	r.db.Expect(t, `SELECT next_offset, (SELECT count(*) FROM gaps) FROM kafka_offsets`, "9|0")
}

func TestOnlyCommittedMessagesAreArchived(t *testing.T) {
	r, west, east := newRoute(t).withTopic(1), &radar{name: "west"}, &radar{name: "east"}
	a, b := r.stranger("a", kgo.ProducerBatchCompression(kgo.ZstdCompression())), r.stranger("b")
	r.transact(a, west, 2, kgo.TryCommit)()
	abort := r.transact(a, west, 3, kgo.TryAbort)
	r.transact(b, east, 4, kgo.TryCommit)()
	abort()
	r.transact(a, west, 1, kgo.TryCommit)()
	commit := r.transact(b, east, 2, kgo.TryCommit)
	r.produceKept(west, 0, 1)
	monitor := newService()
	archiver := r.archiver("--metrics", monitor, "--exit-when-idle", "1s")
	r.awaitPlots(7)
	monitor.awaitStall(t, archiver, "a producer's transaction is open")
	r.db.Expect(t, `SELECT count(*) FROM plots`, "7")
	commit()
	archiver.Finish(0)
	r.expectExactly(west)
	r.expectExactly(east)
}

func TestTheBrokersStampCounts(t *testing.T) {
	r, west := newRoute(t).withTopic(1, "message.timestamp.type", "LogAppendTime"), &radar{name: "west"}
	producer := r.stranger("", kgo.ProducerBatchCompression(kgo.NoCompression()))
	check(t, producer.ProduceSync(t.Context(), &kgo.Record{Key: []byte("west"), Value: west.note(west.block(1)), Timestamp: time.Now().AddDate(-3, 0, 0)}).FirstErr())
	r.archiveAll()
	r.db.Expect(t, `SELECT now() - received_at < '1 hour', now() - time < '1 hour' FROM plots`, "t|t")
}

func TestAMessageWithNoStampGetsNoDate(t *testing.T) {
	r, west := newRoute(t).withTopic(1), &radar{name: "west"}
	check(t, r.stranger("").ProduceSync(t.Context(), &kgo.Record{Value: west.block(1), Timestamp: time.UnixMilli(-1)}).FirstErr())
	r.archiveAll()
	r.db.Expect(t, `SELECT reason LIKE '%no time stamp%', byte_count, (SELECT count(*) FROM plots) FROM rejects`, fmt.Sprintf("t|%d|0", 3+plotSize))
}
