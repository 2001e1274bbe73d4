//go:build unix

package faults

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// The keys of more of Kafka's requests.
const (
	metadataKey    = 3
	coordinatorKey = 10
	versionsKey    = 18
)

// rewriter changes what passes between programs and the real broker, so that it looks like another kind.
// Either function may be nil. A request that comes back as nil ends its connection.
type rewriter struct {
	request, reply func(key uint16, frame []byte) []byte
}

// through returns a route on which the programs reach the broker only by way of a rewriter.
func (r route) through(w rewriter) route {
	listener, err := (&net.ListenConfig{}).Listen(r.Context(), "tcp", ts.Loopback(ts.FreePort()))
	check(r, err)
	r.Cleanup(func() { _ = listener.Close() })
	r.brokers = listener.Addr().String()
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go func() {
				defer client.Close()
				if broker, err := (&net.Dialer{}).DialContext(r.Context(), "tcp", r.broker.Address); err == nil {
					defer broker.Close()
					w.relay(client, broker)
				}
			}()
		}
	}()
	return r
}

func (w rewriter) relay(client, broker net.Conn) {
	for {
		request, err := kafkaFrames(client, false)
		if err != nil {
			return
		}
		key := binary.BigEndian.Uint16(request[4:])
		if w.request != nil {
			request = w.request(key, request)
		}
		if _, err := broker.Write(request); err != nil || request == nil {
			return
		}
		reply, err := kafkaFrames(broker, false)
		if err != nil {
			return
		}
		if key == metadataKey || key == coordinatorKey {
			reply = bytes.ReplaceAll(reply, advertised(broker.RemoteAddr()), advertised(client.LocalAddr()))
		}
		if w.reply != nil {
			reply = w.reply(key, reply)
		}
		_, _ = client.Write(reply) // the next read notices a client that has gone
	}
}

// advertised is an address as Kafka's replies have it.
func advertised(a net.Addr) []byte {
	address := netip.MustParseAddrPort(a.String())
	return binary.BigEndian.AppendUint32([]byte(address.Addr().String()), uint32(address.Port()))
}

// withQuota has the real broker enforce a quota, on a client id that only this route's programs get.
// It returns a count of the bytes that they produce and fetch.
func (r route) withQuota(name string, bytesPerSecond float64) (route, *atomic.Int64) {
	const own = "radarchive"
	id := rand.Text()[:len(own)]
	entry := kafka.AlterClientQuotaEntry{
		Entities: []kafka.AlterClientQuotaEntity{{EntityType: "client-id", EntityName: id}},
		Ops:      []kafka.AlterClientQuotaOps{{Key: name, Value: bytesPerSecond}},
	}
	request := &kafka.AlterClientQuotasRequest{Entries: []kafka.AlterClientQuotaEntry{entry}}
	response, err := r.broker.Client().AlterClientQuotas(r.Context(), request)
	check(r, err)
	check(r, response.Entries[0].Error)
	var traffic atomic.Int64
	return r.through(rewriter{
		request: func(key uint16, frame []byte) []byte {
			if key == produceKey {
				traffic.Add(int64(len(frame)))
			}
			return bytes.Replace(frame, []byte(own), []byte(id), 1)
		},
		reply: func(key uint16, frame []byte) []byte {
			if key == fetchKey {
				traffic.Add(int64(len(frame)))
			}
			return frame
		},
	}), &traffic
}

// noiseBlock is a block of a category that has no definition. It cannot be compressed, and costs little to store.
func noiseBlock() []byte {
	block := make([]byte, 60_000)
	_, _ = rand.Read(block) // it never fails
	block[0] = 199
	binary.BigEndian.PutUint16(block[1:], uint16(len(block)))
	return block
}

// expectUntroubled waits for a program to succeed, without ever having taken Kafka for unavailable.
func expectUntroubled(t testing.TB, p *ts.Program) {
	t.Helper()
	troubled := func() bool { return strings.Contains(p.Log(), "Kafka is unavailable") }
	ts.Eventually(t, "the program to end", func() bool { return !p.Running() || troubled() })
	if troubled() {
		t.Fatal("the program takes the broker's answer for an outage")
	}
	p.Finish(0)
}

func TestArchiverReadsOnAtItsQuota(t *testing.T) {
	r, traffic := newRoute(t).withTopic(1).withQuota("consumer_byte_rate", 200_000)
	var sent []byte
	for range 17 { // half as much again as the broker allows in its first ten seconds
		batch := [][]byte{noiseBlock(), noiseBlock(), noiseBlock()}
		check(t, tryProduce(t, r.broker.Client(), r.topic, 0, "west", batch...))
		sent = append(sent, slices.Concat(batch...)...)
	}
	archiver := r.archiver("--exit-when-idle", "300ms")
	expectUntroubled(t, archiver)
	archiver.Logged("quota")
	ts.ExpectBytes(t, "the replay", r.replay(), sent)
	if got := traffic.Load(); got > int64(len(sent))*3/2 {
		t.Errorf("%d bytes of the quota were spent on %d of packets", got, len(sent))
	}
}

func TestIngestorWaitsOutItsQuota(t *testing.T) {
	// The first megabyte earns a pause of about 18 s, which is longer than a request may take.
	r := newRoute(t).withTopic(1)
	throttled, traffic := r.withQuota("producer_byte_rate", 33_000)
	packets := testrecords.Sectors(22)
	var sent []byte
	for i := range packets {
		packets[i].Data = append(packets[i].Data, noiseBlock()...)
		sent = append(sent, packets[i].Data...)
	}
	ingestor := throttled.ingestor(ts.WriteFile(t, "north", testrecords.Formats["hex"](packets)))
	expectUntroubled(t, ingestor)
	ingestor.Logged("quota")
	if got := traffic.Load(); got > int64(len(sent))*11/10 {
		t.Errorf("%d bytes were sent for %d of packets", got, len(sent))
	}
	r.archiveAll()
	ts.ExpectBytes(t, "the replay", r.replay(), sent)
}

// offering plays a broker that knows no Fetch after some version, and hangs up on one.
func offering(newest uint16) rewriter {
	return rewriter{
		request: func(key uint16, frame []byte) []byte {
			if key == fetchKey && binary.BigEndian.Uint16(frame[6:]) > newest {
				return nil
			}
			return frame
		},
		reply: func(key uint16, frame []byte) []byte {
			if key != versionsKey {
				return frame
			}
			// In version 0, the size, correlation id, error and count are followed by each key with its range.
			for offer := range slices.Chunk(frame[14:], 6) {
				if binary.BigEndian.Uint16(offer) == fetchKey {
					binary.BigEndian.PutUint16(offer[2:], min(4, newest))
					binary.BigEndian.PutUint16(offer[4:], newest)
				}
			}
			return frame
		},
	}
}

func TestFetchIsNegotiated(t *testing.T) {
	for name, newest := range map[string]uint16{"4": 4, "4 to 6": 6} {
		t.Run(name, func(t *testing.T) {
			r, west := newRoute(t).withTopic(1).through(offering(newest)), &radar{name: "west"}
			r.produceKept(west, 0, 3)
			expectUntroubled(t, r.archiver("--exit-when-idle", "300ms"))
			r.expire(3) // version 4 does not say where the log begins
			r.produceKept(west, 0, 2)
			expectUntroubled(t, r.archiver("--exit-when-idle", "300ms"))
			r.expectExactly(west)
			r.db.Expect(t, `SELECT count(*) FROM gaps`, "0")
		})
	}
}

func TestBrokerWithoutTransactionsIsRefused(t *testing.T) {
	r := newRoute(t).withTopic(1).through(offering(3))
	expectRefusal(t, r.archiver(), "Fetch only up to version 3", "use Kafka 0.11")
}

// tiered plays a broker that has all up to the end of a log in remote storage. A fetch that waits for less than a read
// takes is moved to that end, where the real broker waits as long and answers with no messages.
func tiered(t testing.TB, end int64, read time.Duration) rewriter {
	return rewriter{request: func(key uint16, frame []byte) []byte {
		if key != fetchKey {
			return frame
		}
		version, correlation, client, message, err := protocol.ReadRequest(bytes.NewReader(frame))
		if err != nil {
			t.Error(err)
			return nil
		}
		request := message.(*fetch.Request)
		partition := &request.Topics[0].Partitions[0]
		if partition.FetchOffset >= end {
			return frame
		}
		if int64(request.MaxWaitTime) >= read.Milliseconds() {
			time.Sleep(read)
			return frame
		}
		partition.FetchOffset = end
		var moved bytes.Buffer
		_ = protocol.WriteRequest(&moved, version, correlation, client, request) // it has just been read
		return moved.Bytes()
	}}
}

func TestArchiverCatchesUpFromTieredStorage(t *testing.T) {
	for _, read := range []time.Duration{100 * time.Millisecond, 1200 * time.Millisecond} {
		t.Run(read.String(), func(t *testing.T) {
			r, west := newRoute(t).withTopic(1), &radar{name: "west"}
			r.produceKept(west, 0, 3)
			r.archiveAll()
			r.produceKept(west, 0, 4)
			expectUntroubled(t, r.through(tiered(t, 7, read)).archiver("--exit-when-idle", "300ms"))
			r.expectExactly(west)
		})
	}
}
