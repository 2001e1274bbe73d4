package e2e

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// route is a topic and the archive that it goes to.
type route struct {
	t       testing.TB
	brokers string
	topic   string
	db      ts.Database
}

func newRoute(t testing.TB) route {
	return route{t, ts.SharedKafka(t).Address, ts.Name(), ts.NewDatabase(t)}
}

func (r route) ingestor(args ...any) *ts.Program {
	r.t.Helper()
	return ts.Launch(r.t, "ingestor", append([]any{"--brokers", r.brokers, "--topic", r.topic}, args...)...)
}

func (r route) archiver(args ...any) *ts.Program {
	r.t.Helper()
	return ts.Launch(r.t, "archiver", append([]any{"--brokers", r.brokers, "--topic", r.topic, "--group", r.topic, "--db", r.db}, args...)...)
}

func (r route) archiveAll(args ...any) *ts.Program {
	r.t.Helper()
	return r.archiver(append(args, "--exit-when-idle", "1s")...).Finish(0)
}

// produce writes as another producer would.
func (r route) produce(messages ...kafka.Message) {
	r.t.Helper()
	w := &kafka.Writer{
		Addr: kafka.TCP(r.brokers), Topic: r.topic, RequiredAcks: kafka.RequireAll, AllowAutoTopicCreation: true,
		Balancer: &kafka.Hash{}, BatchTimeout: time.Millisecond, Transport: ts.SharedKafka(r.t).Client().Transport,
	}
	defer w.Close()
	ts.Eventually(r.t, "the topic to take messages", func() bool { return w.WriteMessages(r.t.Context(), messages...) == nil })
}

func TestWholePath(t *testing.T) {
	t.Parallel()
	file, r := barcelona(t), newRoute(t)
	setBarcelonaSite(t, r.db)
	r.ingestor("--date", barcelonaDate, file).Finish(0).Logged("published 44,085 packets")
	r.archiveAll().Logged("44,085 plots")
	expectBarcelona(t, r.db)
	ts.ExpectBytes(t, "replay", ts.Replayed(t, r.db), ts.ReadFile(t, file))

	want := barcelonaArchive(t).Query(t, samePlots)
	r.db.Expect(t, samePlots, want)

	r.ingestor("--date", barcelonaDate, file).Finish(0)
	r.archiveAll().Logged("passed over 44,085 packets")
	ts.Radarchive(t, r.db, "import", "--date", barcelonaDate, file).Logged("passed over 44,085 packets")
	r.db.Expect(t, samePlots, want)

	partitions := []int{0, 1, 2, 3, 4, 5, 6, 7}
	mirrored, err := ts.SharedKafka(t).Client().OffsetFetch(t.Context(), &kafka.OffsetFetchRequest{GroupID: r.topic, Topics: map[string][]int{r.topic: partitions}})
	if err != nil {
		t.Fatal(err)
	}
	var sum int64
	for _, p := range mirrored.Topics[r.topic] {
		sum += max(0, p.CommittedOffset)
	}
	r.db.Expect(t, `SELECT sum(next_offset) FROM kafka_offsets`, strconv.FormatInt(sum, 10))
}

func TestKilledArchiverGoesOn(t *testing.T) {
	t.Parallel()
	file, r := barcelona(t), newRoute(t)
	r.ingestor("--date", barcelonaDate, file).Finish(0)
	// The trigger holds a later batch open after its rows are copied, so the kill is sure to come in mid-transaction.
	// It goes by packet numbers, not by a count: two batches go in at once, and neither sees the other's rows.
	ts.Radarchive(t, r.db, "sql", "--timescaledb", "off", `
		CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
		$$ BEGIN PERFORM pg_sleep(3) FROM plots HAVING max(packet) >= 25000; RETURN NULL; END $$;
		CREATE TRIGGER stall AFTER INSERT ON plots EXECUTE FUNCTION stall()`)
	first := r.archiver("--timescaledb", "off")
	r.db.Await(t, `SELECT EXISTS (SELECT FROM plots)
		AND EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database())`, "t")
	first.Kill()
	r.db.Expect(t, `DROP TRIGGER stall ON plots; SELECT count(*) BETWEEN 1 AND 25000 FROM plots`, "t")

	r.archiveAll()
	r.db.Expect(t, `SELECT count(*), count(DISTINCT packet) FROM plots`, "44085|44085")
	ts.ExpectBytes(t, "replay", ts.Replayed(t, r.db), ts.ReadFile(t, file))
}

func TestDatagramsBecomeRows(t *testing.T) {
	t.Parallel()
	r, port := newRoute(t), ts.Loopback(ts.FreePort())
	ingestor := r.ingestor("north=udp://" + port).AwaitLog("listening")
	archiver := r.archiver()
	send(t, dial(t, "udp", port),
		ts.Hex(t, "22000B F0 400B 02 500849 CE"), // sector 289.6875°
		ts.Hex(t, "22000B F0 400B 02 0849 E6"),   // a byte short
		ts.Hex(t, "C80005 80 01"),                // no definition
		ts.Hex(t, "22000B F0 400B 02 500850 60"))
	r.db.Await(t, `SELECT feed, sac, sic, azimuth_deg FROM service_messages ORDER BY packet`, "north|64|11|289.6875\nnorth|64|11|135")
	r.db.Expect(t, `SELECT feed, category, packet, reason FROM rejects`, "north|34|1|CAT034, byte 10: the block is 1 byte short of its length of 11")
	r.db.Expect(t, `SELECT bool_and(now() - received_at BETWEEN '0' AND '5 min') FROM service_messages`, "t")
	ingestor.Terminate()
	archiver.Terminate().Logged("CAT200 has no definition")
	ts.ExpectBytes(t, "replay", ts.Replayed(t, r.db), ts.Hex(t, "22000BF0400B02500849CE 22000BF0400B020849E6 C800058001 22000BF0400B0250085060"))
}

func TestMessagesFromOtherProducers(t *testing.T) {
	t.Parallel()
	r := newRoute(t)
	at := time.Date(2024, 2, 29, 11, 0, 0, 0, time.UTC)
	sector := ts.Hex(t, "22000B F0 400B 02 500849 CE")
	r.produce(
		kafka.Message{Key: []byte("west"), Value: sector, Time: at},
		kafka.Message{Key: []byte("bad\x00key\xff"), Value: ts.Hex(t, "22000B F0 400C 02 500849 CE"), Time: at},
		kafka.Message{Key: []byte("west"), Value: sector, Time: at, Headers: []kafka.Header{{Key: "radarchive-version", Value: []byte("99")}}},
		kafka.Message{Key: []byte("west"), Time: at},
		kafka.Message{Key: []byte("west"), Value: sector, Time: at},
	)
	r.archiveAll()
	r.archiveAll()
	// 0x500849 ticks of 1/128 s are 11:22:56.5703125.
	r.db.Expect(t, `SELECT feed, time, count(*) FROM service_messages GROUP BY 1, 2 ORDER BY 3`,
		"bad\\x00key\\xFF|2024-02-29 11:22:56.570312+00|1\nwest|2024-02-29 11:22:56.570312+00|2")
	r.db.Expect(t, `SELECT reason LIKE 'set aside: %version "99"%', encode(first_bytes, 'hex') FROM rejects`, fmt.Sprintf("t|%x", sector))
}
