//go:build linux

package bench

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func startArchiver(b *testing.B, build ts.Build, db ts.Database, timescaledb string) (archiver *ts.Program, kafka []any) {
	topic := ts.Name()
	kafka = []any{"--brokers", ts.SharedKafka(b).Address, "--topic", topic}
	return build.Command(b, "archiver", append([]any{"--db", db, "--timescaledb", timescaledb, "--group", topic}, kafka...)...).Launch().AwaitLog("archiving"), kafka
}

// watchRows tells seen how many rows are visible, again and again, until there are want.
func watchRows(b *testing.B, db ts.Database, want int, seen func(rows int)) {
	conn, err := pgx.Connect(b.Context(), db.String())
	for rows, moved := 0, time.Now(); rows < want; time.Sleep(20 * time.Millisecond) {
		before := rows
		if err == nil {
			err = conn.QueryRow(b.Context(), `SELECT coalesce(sum(reports), 0) FROM streams`).Scan(&rows)
		}
		if seen(rows); rows > before {
			moved = time.Now()
		}
		if err != nil || time.Since(moved) > time.Minute {
			b.Fatalf("%d of %d rows: %v", rows, want, err)
		}
	}
	_ = conn.Close(b.Context())
}

// throughKafka times from the ingestor's start to the last row, and gives the archiver's memory.
func throughKafka(b *testing.B, build ts.Build, db ts.Database, timescaledb string, recording []any, plots int) measured {
	archiver, kafka := startArchiver(b, build, db, timescaledb)
	defer archiver.Terminate()
	db.Query(b, `CHECKPOINT`)
	began := time.Now()
	build.Command(b, "ingestor", slices.Concat(kafka, recording)...).Launch()
	watchRows(b, db, plots, func(int) {})
	return measured{time.Since(began).Seconds(), peak(archiver)}
}

// sendSteadily sends so many plots a second to a loopback port, each in a datagram. The one numbered i is due at began + i/rate.
func sendSteadily(b *testing.B, port string, began time.Time, rate, count int) {
	conn, err := (&net.Dialer{}).DialContext(b.Context(), "udp", port)
	blocks := barcelona(b)
	for i := 0; i < count && err == nil; i++ {
		time.Sleep(time.Until(began.Add(time.Duration(i) * time.Second / time.Duration(rate))))
		_, err = conn.Write(blocks[i%len(blocks)])
	}
	if err != nil {
		b.Error(err)
	}
}

func BenchmarkLatency(b *testing.B) {
	const rate, count = 5000, 5000 * 20
	db, port := newArchive(b, ts.Today(b), "off"), ts.Loopback(ts.FreePort())
	_, kafka := startArchiver(b, ts.Today(b), db, "off")
	ts.Launch(b, "ingestor", append(kafka, "--spool", b.TempDir(), "udp://"+port)...).AwaitLog("listening")
	began := time.Now().Add(200 * time.Millisecond)
	var sender sync.WaitGroup
	defer sender.Wait()
	sender.Go(func() { sendSteadily(b, port, began, rate, count) })
	var delays []time.Duration
	watchRows(b, db, count, func(rows int) {
		for i := len(delays); i < rows; i++ {
			delays = append(delays, time.Since(began)-time.Duration(i)*time.Second/rate)
		}
	})
	slices.Sort(delays)
	row("Datagram to visible row, at 5,000 a second", "99% within 1 s", delays[count*99/100] <= time.Second,
		"99%% within %v, half within %v", delays[count*99/100].Round(time.Millisecond), delays[count/2].Round(time.Millisecond))
}

func BenchmarkIngestor(b *testing.B) {
	const rate, count = 50_000, 50_000 * 60
	port := ts.Loopback(ts.FreePort())
	ingestor := ts.Launch(b, "ingestor", "--brokers", ts.SharedKafka(b).Address, "--topic", ts.Name(), "--spool", b.TempDir(), "udp://"+port).AwaitLog("listening")
	began := time.Now().Add(200 * time.Millisecond)
	sendSteadily(b, port, began, rate, count)
	sent, megabytes := count/time.Since(began).Seconds(), peak(ingestor)
	_, said, _ := strings.Cut(ingestor.Terminate().Log(), "published ")
	var published string
	_, _ = fmt.Sscan(said, &published)
	// A drop would add a gap packet for many datagrams, so the count cannot come out right by chance.
	acknowledged, _ := strconv.Atoi(strings.ReplaceAll(published, ",", ""))
	row("`ingestor`, 50,000 datagrams a second for a minute", "none lost, under 200 MB", acknowledged == count && megabytes < 200 && sent > 0.99*rate,
		"%d of %d acknowledged, at %.0f a second, in %.0f MB", acknowledged, count, sent, megabytes)
}
