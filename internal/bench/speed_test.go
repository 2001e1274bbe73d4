//go:build linux

package bench

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/testrecords"
	ts "github.com/radarchive/radarchive/internal/testservices"
)

const million = millionHours * plotsAnHour

func BenchmarkSpeed(b *testing.B) {
	tshark, recording := tsharkRate(b), hours(b, 0, millionHours)
	row("`tshark -T ek -J asterix`", "", true, "%.0f records/s", tshark)
	fastestPeer := max(tshark, peerRate(b, "pyasteryx"), peerRate(b, "asterix-decoder"))
	rate, allocations := codecRate(b)
	row("`codec`, every field, one thread", "200 × tshark, no allocation, ahead of every peer", rate >= 200*tshark && allocations == 0 && rate > fastestPeer,
		"%.0f records/s: %.0f × tshark, %.0f × the fastest peer, %.0f allocations", rate, rate/tshark, rate/fastestPeer, allocations)
	rate = million / timed(b, "decode", recording[0]).seconds
	row("`decode` to JSON", "50 × tshark", rate >= 50*tshark, "%.0f records/s: %.0f × tshark", rate, rate/tshark)

	for _, engine := range engines {
		b.Run(engine[1], func(b *testing.B) {
			db, on := archive(b, engine[0]), ", "+engine[1]
			imported := million / importing(b, db, engine[0], recording).seconds
			copied := million / copySeconds(b, db, archive(b, engine[0]))
			row("`import` of a million plots"+on, "80% of `COPY`, 12 × tshark", imported >= 0.8*copied && imported >= 12*tshark,
				"%.0f plots/s: %.0f%% of `COPY` (%.0f), %.1f × tshark", imported, 100*imported/copied, copied, imported/tshark)
			rate := million / timed(b, "replay", "--db", db, "--speed", "max", "--out", filepath.Join(b.TempDir(), "all.ast")).seconds
			row("`replay --speed max`"+on, "10 × `import`", rate >= 10*imported, "%.0f packets/s: %.0f × `import`", rate, rate/imported)
			rate = million / throughKafka(b, archive(b, engine[0]), engine[0], recording, million).seconds
			row("Through ingestor, Kafka and archiver"+on, "60% of `import`", rate >= 0.6*imported, "%.0f plots/s: %.0f%% of `import`", rate, 100*rate/imported)
		})
	}
}

func tsharkRate(b *testing.B) float64 {
	var packets []testrecords.Stamped
	for _, block := range barcelona(b) {
		packets = append(packets, testrecords.Stamped{Time: start, Data: block})
	}
	capture := ts.WriteFile(b, "hour.pcap", testrecords.Pcap(packets, testrecords.Links["loopback"]))
	began := time.Now()
	if err := exec.CommandContext(b.Context(), "tshark", "-r", capture, "-T", "ek", "-J", "asterix").Run(); err != nil {
		b.Fatal("tshark is the yardstick: ", err)
	}
	return plotsAnHour / time.Since(began).Seconds()
}

func peerRate(b *testing.B, name string) float64 {
	python := cmp.Or(os.Getenv("RADARCHIVE_BENCH_PYTHON"), "python3")
	output, err := exec.CommandContext(b.Context(), python, "testdata/peers.py", name, ts.Recording(b, "barcelona-048.ast")).Output()
	var seconds, records float64
	if _, _ = fmt.Sscan(string(output), &seconds, &records); err != nil || records != plotsAnHour {
		row(name, "", true, "not measured: %.0f records, %v", records, err)
		return 0
	}
	row(name+", to Python values", "", true, "%.0f records/s", records/seconds)
	return records / seconds
}

var total float64

func codecRate(b *testing.B) (rate, allocations float64) {
	blocks, edition := barcelona(b), new(catalog.Catalog).Category(48).Latest()
	var decoded codec.Block
	began := time.Now()
	allocations = testing.AllocsPerRun(millionHours-1, func() {
		var sum float64
		for _, block := range blocks {
			if err := decoded.Decode(edition, block); err != nil {
				b.Fatal(err)
			}
			for _, v := range decoded.Records[0].Values {
				if v.Field.Kind == codec.Number {
					sum += v.Float()
				}
			}
		}
		total = sum
	})
	return million / time.Since(began).Seconds(), allocations
}

// copySeconds times a binary COPY of one archive's plots into another's, over one connection.
func copySeconds(b *testing.B, from, to ts.Database) float64 {
	file, err := os.Create(filepath.Join(b.TempDir(), "plots"))
	source, sourceErr := pgconn.Connect(b.Context(), from.String())
	target, targetErr := pgconn.Connect(b.Context(), to.String())
	if err := cmp.Or(err, sourceErr, targetErr); err != nil {
		b.Fatal(err)
	}
	defer source.Close(b.Context())
	defer target.Close(b.Context())
	defer file.Close()
	_, outErr := source.CopyTo(b.Context(), file, `COPY (SELECT * FROM plots) TO STDOUT (FORMAT binary)`)
	_, seekErr := file.Seek(0, 0)
	to.Query(b, `CHECKPOINT`)
	syscall.Sync()
	began := time.Now()
	if _, err := target.CopyFrom(b.Context(), file, `COPY plots FROM STDIN (FORMAT binary)`); cmp.Or(outErr, seekErr, err) != nil {
		b.Fatal(outErr, seekErr, err)
	}
	return time.Since(began).Seconds()
}
