package folders

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// sameReports digests every report without what says where it is stored, or how its time of receipt was estimated.
const sameReports = `
	SELECT count(*), md5(string_agg(r, '' ORDER BY r COLLATE "C")), (SELECT count(*) FROM rejects), (SELECT count(*) FROM gaps)
	FROM (
		SELECT jsonb_populate_record(p, ` + ignored + `)::text FROM plots p
		UNION ALL SELECT jsonb_populate_record(m, ` + ignored + `)::text FROM service_messages m
		UNION ALL SELECT jsonb_populate_record(a, ` + ignored + `)::text FROM reports a) rows (r)`

const ignored = `'{"stream_id": null, "packet": null, "feed": null, "received_at": null}'`

// cuttable is a real recording as its header and its frames.
type cuttable struct {
	name, date string
	header     []byte
	frames     [][]byte
}

func newCuttable(t testing.TB, name, date string, header, most int, length func(rest []byte) int) cuttable {
	content := ts.ReadFile(t, ts.Recording(t, name))
	c := cuttable{name: name, date: date, header: content[:header]}
	for rest := content[header:]; len(rest) > 0 && len(c.frames) < most; rest = rest[length(rest):] {
		c.frames = append(c.frames, rest[:length(rest)])
	}
	return c
}

func barcelonaFrames(t testing.TB, most int) cuttable {
	return newCuttable(t, "barcelona-048.ast", barcelonaDate, 0, most, codec.BlockLength)
}

func (c cuttable) part(first, end int) []byte {
	return bytes.Join(append([][]byte{c.header}, c.frames[first:end]...), nil)
}

// fileState is a file as an import finds it.
type fileState struct {
	name    string
	content []byte
}

// cut returns files that overlap and cover the recording, each whole and as it was at some moments before, in any order.
func (c cuttable) cut(random *rand.Rand) (states []fileState) {
	// One packet alone cannot show an overlap.
	const least = 4
	for first, end := 0, 0; end < len(c.frames); first = max(0, end-least-random.IntN(len(c.frames)/3)) {
		end = min(len(c.frames), end+least+random.IntN(len(c.frames)/2))
		name, whole, shortest := fmt.Sprintf("%c-%s", 'a'+random.IntN(26), c.name), c.part(first, end), len(c.part(first, min(end, first+least)))
		for range random.IntN(3) {
			states = append(states, fileState{name, whole[:shortest+random.IntN(len(whole)-shortest+1)]})
		}
		if random.IntN(3) == 0 {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			_, _ = w.Write(whole) // to memory
			_ = w.Close()
			name, whole = "old-"+name+".gz", packed.Bytes()
		}
		states = append(states, fileState{name, whole})
	}
	random.Shuffle(len(states), func(i, j int) { states[i], states[j] = states[j], states[i] })
	return states
}

func TestAnyCutsInAnyOrderGiveOneCleanImport(t *testing.T) {
	t.Parallel()
	pcapFrame := func(rest []byte) int { return 16 + int(binary.LittleEndian.Uint32(rest[8:])) }
	recordings := []cuttable{
		barcelonaFrames(t, 6000),
		newCuttable(t, "saenz-pena-048.pcap", "", 24, 6000, pcapFrame),
		// Its times step back by 78 s. After 513 blocks it starts again, which no cut could tell from an overlap.
		newCuttable(t, "jahorina-048.raw", barcelonaDate, 0, 513, codec.BlockLength),
		newCuttable(t, "xian-048.txt", "", 0, 6000, func(rest []byte) int { return cmp.Or(bytes.IndexByte(rest, '\n')+1, len(rest)) }),
		newCuttable(t, "croatia-048.pcap", "", 24, 6000, pcapFrame),
		newCuttable(t, "barcelona-020.ast", "2016-05-10", 0, 6000, codec.BlockLength),
		newCuttable(t, "tracker-062.ff", barcelonaDate, 0, 3000, func(rest []byte) int { return int(binary.BigEndian.Uint16(rest)) }),
		newCuttable(t, "spain-001.gps", barcelonaDate, 2200, 3000, func(rest []byte) int { return codec.BlockLength(rest) + 10 }),
		newCuttable(t, "barcelona-2016-smr-010.ast", "2016-05-10", 0, 6000, codec.BlockLength),
	}
	seeds, _ := strconv.Atoi(cmp.Or(os.Getenv("RADARCHIVE_TEST_SEEDS"), "9"))
	for seed := range seeds {
		c, throughKafka := recordings[seed%len(recordings)], seed%5 == 4 || seed == 1
		t.Run(fmt.Sprint(c.name, " seed ", seed), func(t *testing.T) {
			t.Parallel()
			random, folder, r := rand.New(rand.NewPCG(12, uint64(seed))), t.TempDir(), route{t, ts.NewDatabase(t), ts.Name()}
			if !throughKafka && seed%3 == 2 {
				r.db = ts.NewTimescaleDatabase(t)
			}
			start := func(db ts.Database, kafka bool, path string) *ts.Program {
				args := []any{path}
				if c.date != "" {
					args = append(args, "--date", c.date)
				}
				if kafka {
					return r.ingestor(args...)
				}
				return ts.Launch(t, "radarchive", append([]any{"import", "--db", db}, args...)...)
			}
			clean := ts.NewArchive(t)
			start(clean, false, ts.WriteFile(t, c.name, c.part(0, len(c.frames)))).Finish(0)
			for _, state := range c.cut(random) {
				path := filepath.Join(folder, state.name)
				writeFile(t, path, state.content)
				if random.IntN(2) == 0 {
					killed := start(r.db, throughKafka, path)
					time.Sleep(time.Duration(random.IntN(400)) * time.Millisecond)
					killed.Kill()
				}
				start(r.db, throughKafka, path).Finish(0)
			}
			if throughKafka {
				r.archiver("--exit-when-idle", "1s").Finish(0)
			}
			want := clean.Query(t, sameReports)
			r.db.Expect(t, sameReports, want)
			ts.ExpectBytes(t, "replay", ts.Replayed(t, r.db), ts.Replayed(t, clean))
			ts.Radarchive(t, r.db, "verify")

			// With the whole recording stored too, the parts can go in any order.
			start(r.db, false, ts.WriteFile(t, "whole-"+c.name, c.part(0, len(c.frames)))).Finish(0)
			parts := strings.Fields(r.db.Query(t, `SELECT min(id) FROM streams WHERE source NOT LIKE '%whole-%' AND NOT isempty(held) GROUP BY import`))
			random.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
			for _, id := range parts[:(len(parts)+1)/2] {
				ts.Radarchive(t, r.db, "forget", id)
			}
			r.db.Expect(t, sameReports, want)
			ts.ExpectBytes(t, "replay after forget", ts.Replayed(t, r.db), ts.Replayed(t, clean))
			ts.Radarchive(t, r.db, "verify")
		})
	}
}

func writeFile(t testing.TB, path string, content []byte) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), os.WriteFile(path, content, 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}
