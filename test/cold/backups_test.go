package cold

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/raw/segment"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestAnyBackupLosesNoPacket(t *testing.T) {
	t.Parallel()
	seeds, _ := strconv.Atoi(cmp.Or(os.Getenv("RADARCHIVE_TEST_COLD_SEEDS"), "1"))
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			h := newHistory(t, seed)
			backups := h.live()
			for _, b := range backups {
				h.restore(b)
			}
		})
	}
}

// history is random work on an archive, with recordings around a midnight.
type history struct {
	*testing.T
	random   *rand.Rand
	db       ts.Database
	location string
	midnight time.Time
	// waiting are the recordings that are still to be imported. other is one of another day, for a restored database.
	waiting, imported []string
	other             string
	// expired says that retention has run, and forgot that forget has.
	expired, forgot bool
}

const historyAge = 10 // days

func newHistory(t *testing.T, seed uint64) *history {
	h := &history{
		T:        t,
		random:   rand.New(rand.NewPCG(seed, 26)),
		db:       ts.NewDatabase(t),
		location: t.TempDir(),
		midnight: time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -historyAge),
		other:    recorded(t, "other", time.Now().UTC().AddDate(0, 0, -2).Format(time.RFC3339)),
	}
	h.waiting = pieces(t, seed, h.midnight.Add(-8*time.Minute), 3)
	h.random.Shuffle(len(h.waiting), func(i, j int) { h.waiting[i], h.waiting[j] = h.waiting[j], h.waiting[i] })
	ts.Radarchive(t, h.db, "migrate", "--timescaledb", []string{"off", "auto"}[seed%2])
	return h
}

// backup is a copy of the database, with the number of steps that it has seen.
type backup struct {
	db    ts.Database
	steps int
}

// live takes the archive through its steps, and returns copies of it from before two of them.
func (h *history) live() (backups []backup) {
	const steps = 16
	copied, coldFrom := h.random.Perm(steps)[:2], h.random.IntN(3)
	for n := range steps {
		if n == copied[0] || n == copied[1] {
			h.Log("backup after", n, "steps")
			backups = append(backups, backup{ts.CopyDatabase(h, h.db), n})
		}
		if n == coldFrom {
			h.run("cold set", h.location)
		}
		h.step(n >= coldFrom)
	}
	return backups
}

func (h *history) run(command string, args ...any) {
	h.Log(command, args)
	ts.Radarchive(h, h.db, command, args...)
}

// someTime is between two minutes after midnight.
func (h *history) someTime(from, to int) string {
	after := time.Duration(from*60_000+h.random.IntN((to-from)*60_000)) * time.Millisecond
	return h.midnight.Add(after).Format(time.RFC3339Nano)
}

func (h *history) step(hasTier bool) {
	switch choice := h.random.IntN(16); {
	case choice == 0:
		h.run("sensor set", fmt.Sprint("250/", 1+h.random.IntN(2)), "--lat", 40+h.random.Float64(), "--lon", 2)
	case choice == 1:
		h.run("hold add", "--from", h.someTime(-3, -2), "--to", h.someTime(-2, -1))
	case choice <= 3 && len(h.imported) > 0:
		n := h.random.IntN(len(h.imported))
		h.Log("forget", h.imported[n])
		p := ts.Launch(h, "radarchive", "forget", h.imported[n], "--db", h.db)
		if p.Wait() != 0 {
			p.Logged("a hold covers")
			return
		}
		h.imported = append(h.imported[:n], h.imported[n+1:]...)
		h.forgot = true
	case choice <= 5 && len(h.imported) > 2:
		ages := [][]any{{"--reports"}, {"--raw"}, {"--reports", fmt.Sprint(historyAge, "d"), "--raw"}}[h.random.IntN(3)]
		h.run("retention", append(ages, fmt.Sprint(historyAge, "d"), "--apply")...)
		h.run("retention", "--reports", "forever", "--raw", "forever", "--apply") // or old recordings are refused
		h.expired = true
	case choice == 6 && hasTier:
		h.run("cold restore", "--from", h.someTime(-8, 2), "--to", h.someTime(2, 12))
	case choice <= 9 && hasTier && len(h.imported) > 0 || len(h.waiting) == 0:
		h.run("cold move", "--to", h.someTime(-8, 20))
	default:
		h.run("import", fmt.Sprint("--cold=", hasTier && choice <= 12), h.waiting[0])
		h.imported = append(h.imported, h.waiting[0])
		h.waiting = h.waiting[1:]
	}
}

// packetSet has packets by their time and bytes.
type packetSet map[string]bool

func (s packetSet) add(at int64, data []byte) { s[fmt.Sprintf("%d %x", at, data)] = true }

func (s packetSet) addRun(t *testing.T, run packet.Run, err error) {
	check(t, err)
	for _, p := range run.Packets {
		s.add(p.Time, p.Data)
	}
}

// storedPackets returns those whose bytes a database has itself, and those of all the segments in a location.
func storedPackets(t *testing.T, db ts.Database, location string) packetSet {
	set := packetSet{}
	for group := range strings.FieldsSeq(db.Query(t, `SELECT encode(data, 'hex') FROM raw_groups WHERE data IS NOT NULL`)) {
		data, err := hex.DecodeString(group)
		check(t, err)
		run, err := packet.DecodeGroup(data)
		set.addRun(t, run, err)
	}
	for _, path := range filesOf(t, location) {
		if filepath.Ext(path) == ".seg" {
			for run, err := range segment.Runs(ts.ReadFile(t, path)) {
				set.addRun(t, run, err)
			}
		}
	}
	return set
}

// replayedPackets also counts those that come a second time.
func replayedPackets(t *testing.T, db ts.Database) (set packetSet, doubled int) {
	a, err := storage.Open(t.Context(), storage.Options{Location: db.String()})
	check(t, err)
	defer a.Close()
	set = packetSet{}
	count := 0
	for p, err := range a.Packets(t.Context(), storage.Query{}) {
		check(t, err)
		set.add(p.ReceivedAt.UnixNano(), p.Data)
		count++
	}
	return set, count - len(set)
}

// restore joins a backup with a copy of the location as it is at the end.
func (h *history) restore(b backup) {
	t, location := h.T, h.TempDir()
	t.Log("restore the backup after", b.steps, "steps")
	check(t, os.CopyFS(location, os.DirFS(h.location)))
	if h.random.IntN(2) == 0 {
		ts.Radarchive(t, b.db, "import", h.other) // under a number that the location has given to another
	}
	want := storedPackets(t, b.db, location)
	killed := ts.Launch(t, "radarchive", "cold", "set", location, "--reclaim", "--db", b.db)
	time.Sleep(time.Duration(h.random.IntN(1000)) * time.Millisecond)
	killed.Kill()
	// The kill seldom comes while the new head is written, and then it leaves this.
	check(t, os.MkdirAll(filepath.Join(location, "unfinished"), 0o777))
	check(t, os.WriteFile(filepath.Join(location, "unfinished", url.QueryEscape(cold.Heads+"killed.zst")), nil, 0o666))
	p := ts.Launch(t, "radarchive", "cold", "set", location, "--reclaim", "--db", b.db)
	if p.Wait() != 0 {
		p.Logged("neither the database nor the location has")
	}
	got, doubled := replayedPackets(t, b.db)
	// A recording that comes back may overlap one that was stored without it.
	if doubled > 0 && !h.forgot && !h.expired {
		t.Errorf("%d packets are replayed twice", doubled)
	}
	if !maps.Equal(got, want) {
		lost := len(want)
		for key := range got {
			if want[key] {
				lost--
			}
		}
		t.Fatalf("the archive replays %d packets, and lacks %d of the %d that the backup or the location had",
			len(got), lost, len(want))
	}
	h.expectSound(b.db)
	merged := contents(t, b.db)
	b.db.Query(t, `INSERT INTO pending_summaries (slices) VALUES (span(now() - interval '20 days', now()))`)
	if !h.expired {
		ts.Radarchive(t, b.db, "rebuild", "--dedup")
	}
	ts.Radarchive(t, b.db, "cold move")
	heir := ts.NewArchive(t)
	ts.Radarchive(t, heir, "cold attach", location)
	contents(t, heir).expect(t, "derived again, moved and attached", merged)
	var files []string
	for _, path := range filesOf(t, location) {
		files = append(files, filepath.ToSlash(strings.TrimPrefix(path, location))[1:])
	}
	slices.Sort(files)
	heir.Expect(t, `SELECT string_agg(path, ' ' ORDER BY path COLLATE "C") FROM cold_files`, strings.Join(files, " "))
}

// expectSound lets verify find only packets that are missing. A cold recording may have left some of its packets to one
// that came after the backup, and never moved.
func (h *history) expectSound(db ts.Database) {
	p := ts.Launch(h, "radarchive", "verify", "--db", db)
	if p.Wait() == 0 {
		return
	}
	p.Logged("fault")
	for fault := range strings.Lines(p.Printed()) {
		if !strings.Contains(fault, "have not reached the archive") {
			h.Errorf("verify says: %s", fault)
		}
	}
}
