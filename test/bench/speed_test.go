//go:build linux

package bench

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const million = millionHours * plotsAnHour

// medians takes some measures by turns, five times over. A shared machine's speed drifts, and so affects them all alike.
func medians(measure func() []float64) (medians []float64) {
	var rounds [5][]float64
	for i := range rounds {
		rounds[i] = measure()
	}
	for i := range rounds[0] {
		slices.SortFunc(rounds[:], func(x, y []float64) int { return cmp.Compare(x[i], y[i]) })
		medians = append(medians, rounds[len(rounds)/2][i])
	}
	return medians
}

func BenchmarkDecoding(b *testing.B) {
	recording, allocations := hours(b, 0, millionHours), 0.0
	m := medians(func() []float64 {
		rate, allocated := codecRate(b)
		allocations = max(allocations, allocated)
		return []float64{rate, tsharkRate(b), million / timed(b, ts.Today(b), "decode", recording[0]).seconds}
	})
	decoded, tshark, printed := m[0], m[1], m[2]
	row("`tshark -T ek -J asterix`", "", true, "%.0f records/s", tshark)
	peers := []float64{tshark, peerRate(b, "pyasteryx"), peerRate(b, "asterix-decoder")}
	row("`codec`, every field, one thread", "200 × tshark, no allocation, ahead of every peer",
		decoded >= 200*tshark && allocations == 0 && decoded > slices.Max(peers) && slices.Min(peers) > 0,
		"%.0f records/s: %.0f × tshark, %.0f × the fastest peer, %.0f allocations", decoded, decoded/tshark, decoded/slices.Max(peers), allocations)
	row("`decode` to JSON", "50 × tshark", printed >= 50*tshark, "%.0f records/s: %.0f × tshark", printed, printed/tshark)
}

func BenchmarkStoring(b *testing.B) {
	recording := hours(b, 0, millionHours)
	for _, engine := range engines {
		b.Run(engine[1], func(b *testing.B) {
			m := medians(func() []float64 {
				db, forCopy, forKafka := newArchive(b, ts.Today(b), engine[0]), newArchive(b, ts.Today(b), engine[0]), newArchive(b, ts.Today(b), engine[0])
				for _, db := range []ts.Database{db, forCopy, forKafka} {
					defer db.Query(b, `TRUNCATE plots, raw_groups`) // or autovacuum would work on them during the next round
				}
				return []float64{
					tsharkRate(b),
					million / importing(b, ts.Today(b), db, engine[0], recording).seconds,
					million / timed(b, ts.Today(b), "replay", "--db", db, "--speed", "max", "--out", filepath.Join(b.TempDir(), "all.ast")).seconds,
					million / copySeconds(b, db, forCopy),
					million / throughKafka(b, ts.Today(b), forKafka, engine[0], recording, million).seconds,
				}
			})
			on, tshark, imported, replayed, copied, brokered := ", "+engine[1], m[0], m[1], m[2], m[3], m[4]
			row("`import` of a million plots"+on, "80% of `COPY`, 12 × tshark", imported >= 0.8*copied && imported >= 12*tshark,
				"%.0f plots/s: %.0f%% of `COPY` (%.0f), %.1f × tshark (%.0f)", imported, 100*imported/copied, copied, imported/tshark, tshark)
			row("Through ingestor, Kafka and archiver"+on, "60% of `import`", brokered >= 0.6*imported, "%.0f plots/s: %.0f%% of `import`", brokered, 100*brokered/imported)
			row("`replay --speed max`"+on, "10 × `import`", replayed >= 10*imported, "%.0f packets/s: %.0f × `import`", replayed, replayed/imported)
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
	to.Query(b, `SELECT add_partition('plots', day) FROM generate_series(timestamptz '2023-05-02Z', '2023-05-03Z', '24 hours') day`)
	to.Query(b, `CHECKPOINT`)
	syscall.Sync()
	began := time.Now()
	if _, err := target.CopyFrom(b.Context(), file, `COPY plots FROM STDIN (FORMAT binary)`); cmp.Or(outErr, seekErr, err) != nil {
		b.Fatal(outErr, seekErr, err)
	}
	return time.Since(began).Seconds()
}
