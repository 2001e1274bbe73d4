//go:build linux

package bench

import (
	"bufio"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

const (
	plotsAnHour = 44085
	// millionHours makes a million plots.
	millionHours = 23
)

var start = time.Date(2023, 5, 2, 8, 0, 0, 0, time.UTC)

func setting(name string, fallback int) int {
	n, _ := strconv.Atoi(os.Getenv(name))
	return cmp.Or(n, fallback)
}

// row prints a line of the table at once, since a whole run takes long.
func row(measure, target string, met bool, format string, args ...any) {
	verdict := map[bool]string{true: "met", false: "MISSED"}[met]
	if target == "" {
		verdict = ""
	}
	fmt.Printf("| %s | %s | %s | %s |\n", measure, fmt.Sprintf(format, args...), target, verdict)
}

func barcelona(b *testing.B) (blocks [][]byte) {
	for rest := ts.ReadFile(b, ts.Recording(b, "barcelona-048.ast")); len(rest) > 0; rest = rest[codec.BlockLength(rest):] {
		blocks = append(blocks, rest[:codec.BlockLength(rest)])
	}
	return blocks
}

// timeOfDayAt finds that of a block's first record. It follows the presence bits and the source.
func timeOfDayAt(block []byte) int {
	return codec.HeaderSize + slices.IndexFunc(block[codec.HeaderSize:], func(b byte) bool { return b&1 == 0 }) + 3
}

// hours writes the Barcelona hour again and again, each time an hour later. It returns the arguments that import it.
func hours(b *testing.B, first, count int) []any {
	path := filepath.Join(b.TempDir(), "barcelona-048.ast")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	out, blocks := bufio.NewWriter(file), barcelona(b)
	for hour := first; hour < first+count; hour++ {
		for _, block := range blocks {
			at := timeOfDayAt(block)
			ticks := (int(block[at])<<16 | int(block[at+1])<<8 | int(block[at+2])) + hour*3600*128
			ticks %= 86400 * 128
			_, _ = out.Write(block[:at]) // Flush reports any failure
			_, _ = out.Write([]byte{byte(ticks >> 16), byte(ticks >> 8), byte(ticks)})
			_, _ = out.Write(block[at+3:])
		}
	}
	if err := cmp.Or(out.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return []any{path, "--date", start.Add(time.Duration(first) * time.Hour).Format(time.DateOnly)}
}

// newArchive is an empty one that knows the radar's site.
func newArchive(b *testing.B, build ts.Build, timescaledb string) ts.Database {
	db := ts.NewDatabase(b)
	if timescaledb == "auto" {
		db = ts.NewTimescaleDatabase(b)
	}
	timed(b, build, "sensor", "set", "20/129", "--lat", 41.30070233, "--lon", 2.10205819, "--height", 27.257, "--db", db, "--timescaledb", timescaledb)
	return db
}

type measured struct{ seconds, megabytes float64 }

// peak reads a running program's own high-water mark. Its rusage would count this process's memory too.
func peak(p *ts.Program) (megabytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid)) // it may just have ended
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(line, &megabytes)
	return megabytes * 1024 / 1e6
}

// timed runs radarchive with its output thrown away.
func timed(b *testing.B, build ts.Build, args ...any) (m measured) {
	p := build.Command(b, "radarchive", args...)
	p.Stdout = nil
	began := time.Now()
	for p.Launch(); p.Running(); time.Sleep(5 * time.Millisecond) {
		m.megabytes = max(m.megabytes, peak(p))
	}
	m.seconds = time.Since(began).Seconds()
	p.Finish(0)
	return m
}

func importing(b *testing.B, build ts.Build, db ts.Database, timescaledb string, recording []any) measured {
	db.Query(b, `CHECKPOINT`)
	syscall.Sync()
	return timed(b, build, append([]any{"import", "--db", db, "--timescaledb", timescaledb}, recording...)...)
}

var engines = [][2]string{{"off", "plain PostgreSQL"}, {"auto", "TimescaleDB"}}
