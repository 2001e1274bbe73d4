package folders

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// A recorder writes a real recording in pieces that end anywhere, and starts a new file every so often.
// RADARCHIVE_TEST_WATCH=10m gives the long form.
func TestWatchedRecorderIsArchivedExactly(t *testing.T) {
	t.Parallel()
	lasts, err := time.ParseDuration(cmp.Or(os.Getenv("RADARCHIVE_TEST_WATCH"), "9s"))
	if err != nil {
		t.Fatal(err)
	}
	const tick = 50 * time.Millisecond
	ticks := int(lasts / tick)
	c := barcelonaFrames(t, 8*ticks)
	for _, way := range []string{"import", "ingestor"} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			folder, r, spool := t.TempDir(), route{t, ts.NewArchive(t), ts.Name()}, t.TempDir()
			watch := func() *ts.Program {
				return ts.Launch(t, "radarchive", "import", "--db", r.db, "--watch", folder).AwaitLog("watching")
			}
			if way == "ingestor" {
				watch = func() *ts.Program { return r.ingestor("--watch", "--spool", spool, folder).AwaitLog("watching") }
				r.archiver()
			}
			writeFile(t, filepath.Join(folder, "notes-2023-05-02.txt"), []byte("The north radar was serviced today.\n"))
			watcher, rec := watch(), recorder{t: t, folder: filepath.Join(folder, "2023", "05", "02")}
			var written []time.Time // when each frame was complete
			var longest time.Duration
			for i := range ticks {
				for due := len(c.frames) * (i + 1) / ticks; len(written) < due; written = append(written, time.Now()) {
					rec.write(c.frames[len(written)])
				}
				switch {
				case i == ticks/3:
					watcher.Kill()
					watcher = watch()
				case i == 2*ticks/3:
					watcher.Terminate()
					watcher = watch()
				case i%(ticks/9) == ticks/18:
					rec.rotate()
				case i%10 == 0:
					if rows, _ := strconv.Atoi(r.db.Query(t, `SELECT count(*) FROM plots`)); rows < len(written) && rows > 0 {
						longest = max(longest, time.Since(written[rows]))
					}
				}
				time.Sleep(tick)
			}
			rec.rotate()
			r.db.Await(t, `SELECT count(*), (SELECT count(*) FROM rejects) FROM plots`, fmt.Sprint(len(c.frames), "|0"))
			watcher.AwaitLog("notes-2023-05-02.txt").Terminate()
			t.Logf("a packet waited at most %s for its row", longest.Round(100*time.Millisecond))
			ts.ExpectBytes(t, "replay", ts.Replayed(t, r.db), c.part(0, len(c.frames)))
			ts.Radarchive(t, r.db, "verify")
			watch().Logged("of which 1 are new").Terminate() // the notes
		})
	}
}

// recorder always holds the last bytes of a frame back, as a buffer does.
type recorder struct {
	t      *testing.T
	folder string
	file   *os.File
	held   []byte
	files  int
}

func (r *recorder) check(_ int, err error) {
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *recorder) write(frame []byte) {
	if r.file == nil {
		var err error
		r.file, err = os.OpenFile(writeFile(r.t, filepath.Join(r.folder, "current.ast"), nil), os.O_WRONLY, 0)
		r.check(0, err)
	}
	r.check(r.file.Write(slices.Concat(r.held, frame[:len(frame)/2])))
	r.held = frame[len(frame)/2:]
}

func (r *recorder) rotate() {
	if r.file == nil {
		return
	}
	r.check(r.file.Write(r.held))
	r.files++
	r.check(0, errors.Join(r.file.Close(), os.Rename(r.file.Name(), filepath.Join(r.folder, fmt.Sprintf("north-%02d.ast", r.files)))))
	r.file, r.held = nil, nil
}

func TestWatchedFilesMayBeReplacedOrDeleted(t *testing.T) {
	t.Parallel()
	db, folder := ts.NewArchive(t), t.TempDir()
	path := writeFile(t, filepath.Join(folder, "north_20240325.ast"), sectors(0, 200))
	watcher := ts.Launch(t, "radarchive", "import", "--db", db, "--watch", folder).AwaitLog("watching")
	db.Await(t, countMessages, "200|0")
	writeFile(t, path, sectors(1000, 1300))
	db.Await(t, countMessages, "500|0")
	if err := errors.Join(os.Rename(writeFile(t, path+".new", sectors(1200, 1400)), path), os.Symlink("nowhere", filepath.Join(folder, "link"))); err != nil {
		t.Fatal(err)
	}
	db.Await(t, countMessages, "600|0")
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	writeFile(t, filepath.Join(folder, "2024-03-26", "north.ast"), sectors(0, 200))
	db.Await(t, countMessages, "800|0")
	watcher.Terminate()
	db.Expect(t, countMessages, "800|0")
}
