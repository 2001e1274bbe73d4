package summarize

import (
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/storage/scan"
)

// An import summarizes its rows while they are still in memory, which saves reading them back.
// Without it, 2.5 million simulated records take 18% longer to import on two cores.
// That is only a short cut: it takes the slices whose rows are all the import's own, and leaves the others pending.

// Details is what summaries need of a batch's rows.
type Details struct {
	// pages are all full but the last.
	pages []*detailPage
	count int
	// texts has the rows' callsigns and emergencies, one after the other.
	texts  []byte
	reader *memoryReader
}

// memoryReader reads rows that are not stored yet.
type memoryReader struct {
	rowReader
	targets, others *report.CommonReader
}

var freeReaders = freelist.New[memoryReader](4)

func (r *memoryReader) read(stream int32, row *report.Row) (d detail, callsign, emergency []byte) {
	if r.targets == nil {
		r.targets = report.NewCommonReader(report.TargetTables, r.target.Fields())
		r.others = report.NewCommonReader(otherTables, r.otherFields())
	}
	key := scan.Key{Time: database.Microseconds(row.Time) * 1000, Stream: stream, Packet: row.Packet, Record: int32(row.Record)}
	if r.targets.Read(row) {
		return r.targetDetail(key), r.target.Callsign, r.target.Emergency
	}
	r.others.Read(row)
	return r.otherDetail(key), nil, nil
}

const pageDetails = 1024

type detailPage [pageDetails]detail

var freePages, freeTexts = freelist.New[detailPage](64), freelist.New[[]byte](2)

func (d *Details) row(n int) *detail { return &d.pages[n/pageDetails][n%pageDetails] }

// Release gives their memory to later ones.
func (d *Details) Release() {
	for _, page := range d.pages {
		freePages.Put(page)
	}
	if d.texts != nil {
		freeTexts.Put(new(d.texts[:0]))
	}
	if d.reader != nil {
		freeReaders.Put(d.reader)
	}
	*d = Details{}
}

// Add takes a row.
func (d *Details) Add(stream int32, row *report.Row) {
	if d.count == 0 {
		d.texts = *freeTexts.Get()
		d.reader = freeReaders.Get()
	}
	if d.count%pageDetails == 0 {
		d.pages = append(d.pages, freePages.Get())
	}
	added := d.row(d.count)
	d.count++
	var callsign, emergency []byte
	*added, callsign, emergency = d.reader.read(stream, row)
	// Until it is in a slice, these are lengths.
	added.Callsign, added.Emergency = int32(len(callsign)), int32(len(emergency))
	d.texts = append(d.texts, callsign...)
	d.texts = append(d.texts, emergency...)
}

// Buffer holds the rows that a writer has committed, slice by slice. It is safe for concurrent use.
type Buffer struct {
	mutex   sync.Mutex
	changed *sync.Cond
	slices  map[int64]*slice
	reports int
	// gone has the slices that have been taken or given up, and late those of them that have got rows during the round.
	gone map[int64]bool
	late Changes
	// notes are the writer's own in pending_summaries.
	notes []int64
	// reached is the slice in the middle of the last batch, and touched has all of that batch's.
	reached int64
	touched map[int64]bool
	closed  bool
}

// maxBuffered is how many reports may wait in memory.
const maxBuffered = 500_000

// NewBuffer returns an empty one.
func NewBuffer() *Buffer {
	b := &Buffer{slices: map[int64]*slice{}, gone: map[int64]bool{}, touched: map[int64]bool{}, reached: math.MinInt64}
	b.changed = sync.NewCond(&b.mutex)
	return b
}

// Add takes a batch that has been committed with some changes.
func (b *Buffer) Add(d *Details, c *Changes) {
	if d.count == 0 {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.notes = append(b.notes, c.note)
	b.reached = report.SliceOf(d.row(d.count / 2).Time)
	clear(b.touched)
	var into, before *slice
	hasBefore := false
	texts, start := d.texts, int64(math.MinInt64)
	for n := range d.count {
		row := d.row(n)
		if its := report.SliceOf(row.Time); its != start {
			start, into, hasBefore = its, b.sliceAt(its), false
		}
		callsign := texts[:row.Callsign]
		emergency := texts[row.Callsign:][:row.Emergency]
		texts = texts[row.Callsign+row.Emergency:]
		if into != nil {
			into.add(row, callsign, emergency)
		}
		if row.Time >= start+associate.Margin {
			continue
		}
		if !hasBefore {
			before, hasBefore = b.sliceAt(start-report.SliceLength), true
		}
		if before != nil {
			before.addAfter(row, callsign, emergency)
		}
	}
	b.reports = 0
	for _, s := range b.slices {
		b.reports += s.size()
	}
	b.changed.Broadcast()
}

// MakeRoom waits a while if summaries have fallen behind, and then gives up the slices that there is no room for.
// The writer calls it between batches, since a batch that waited in its transaction would have to be sent again.
func (b *Buffer) MakeRoom() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.await(5*time.Second, func() bool { return b.reports <= maxBuffered/4 || len(b.leftBehind()) == 0 })
	for _, start := range slices.Sorted(maps.Keys(b.slices)) {
		if b.reports > maxBuffered {
			b.remove(start)
		}
	}
}

// sliceAt returns nil for one that is gone.
func (b *Buffer) sliceAt(start int64) *slice {
	b.touched[start] = true
	if b.gone[start] {
		b.late.addSlice(start)
	} else if b.slices[start] == nil {
		s := newSlice(start)
		if before := b.slices[start-report.SliceLength]; before != nil { // growing by steps would leave several times its size as garbage
			s.Reports = slices.Grow(s.Reports, len(before.Reports)*9/8)
			s.After = slices.Grow(s.After, len(before.Reports)/3)
		}
		b.slices[start] = s
	}
	return b.slices[start]
}

// Close says that no more will come.
func (b *Buffer) Close() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.closed = true
	b.changed.Broadcast()
}

// await is for the holder of the mutex. It says whether the condition has come.
func (b *Buffer) await(patience time.Duration, condition func() bool) bool {
	if condition() {
		return true
	}
	over := false
	timer := time.AfterFunc(patience, func() {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		over = true
		b.changed.Broadcast()
	})
	defer timer.Stop()
	for !condition() && !over {
		b.changed.Wait()
	}
	return condition()
}

func (b *Buffer) isLeftBehind(start int64) bool {
	return b.closed || start < b.reached && !b.touched[start]
}

func (b *Buffer) leftBehind() []int64 {
	return slices.DeleteFunc(slices.Collect(maps.Keys(b.slices)), func(start int64) bool { return !b.isLeftBehind(start) })
}

func (b *Buffer) remove(start int64) *slice {
	s := b.slices[start]
	if s == nil {
		s = newSlice(start)
	}
	delete(b.slices, start)
	b.gone[start] = true
	b.reports -= s.size()
	b.changed.Broadcast()
	return s
}

// first waits for a slice that a round can begin with. It returns false when there will be none.
func (b *Buffer) first() (start int64, found bool) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for !b.await(time.Hour, func() bool { return b.closed || len(b.leftBehind()) > 0 }) {
	}
	b.late = Changes{}
	if starts := b.leftBehind(); len(starts) > 0 {
		return slices.Min(starts), true
	}
	return 0, false
}

// longHole is one that a round ends at, since another can pass over it more quickly.
const longHole = int64(10 * time.Minute)

// take returns a slice, with the notes that it has the rows of. It is nil if the slice is gone, still growing, or in a long hole.
func (b *Buffer) take(start int64, patience time.Duration) (*slice, []int64) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.await(patience, func() bool { return b.isLeftBehind(start) || b.reached < start-report.SliceLength })
	if !b.isLeftBehind(start) || b.gone[start] {
		return nil, nil
	}
	for next := start; next <= start+longHole; next += report.SliceLength {
		if b.slices[next] != nil {
			return b.remove(start), slices.Clone(b.notes)
		}
	}
	return nil, nil
}

// notesAndLate returns the notes so far, and the slices that have got rows since they were taken.
func (b *Buffer) notesAndLate() (notes []int64, late Changes) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	late, b.late = b.late, Changes{}
	return slices.Clone(b.notes), late
}

// forget drops notes that are no longer pending.
func (b *Buffer) forget(cleared []int64) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.notes = slices.DeleteFunc(b.notes, func(note int64) bool { return slices.Contains(cleared, note) })
}
