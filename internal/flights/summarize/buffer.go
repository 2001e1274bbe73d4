package summarize

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/freelist"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage/scan"
)

// An import summarizes its rows while they are still in memory, which saves reading them back.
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

var spareReaders = freelist.New[memoryReader](4)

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

var sparePages, spareTexts = freelist.New[detailPage](64), freelist.New[[]byte](2)

func (d *Details) row(n int) *detail { return &d.pages[n/pageDetails][n%pageDetails] }

// Release gives their memory to later ones.
func (d *Details) Release() {
	for _, page := range d.pages {
		sparePages.Put(page)
	}
	if d.texts != nil {
		spareTexts.Put(new(d.texts[:0]))
	}
	if d.reader != nil {
		spareReaders.Put(d.reader)
	}
	*d = Details{}
}

// Add takes a row.
func (d *Details) Add(stream int32, row *report.Row) {
	if d.count == 0 {
		d.texts = *spareTexts.Get()
		d.reader = spareReaders.Get()
	}
	if d.count%pageDetails == 0 {
		d.pages = append(d.pages, sparePages.Get())
	}
	added := d.row(d.count)
	d.count++
	var callsign, emergency []byte
	*added, callsign, emergency = d.reader.read(stream, row)
	// Until it is in a slice, these are lengths.
	added.Callsign, added.Emergency, d.texts = int32(len(callsign)), int32(len(emergency)), append(append(d.texts, callsign...), emergency...)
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
	f := &Buffer{slices: map[int64]*slice{}, gone: map[int64]bool{}, touched: map[int64]bool{}, reached: math.MinInt64}
	f.changed = sync.NewCond(&f.mutex)
	return f
}

// Add takes a batch that has been committed with some changes.
func (f *Buffer) Add(d *Details, c *Changes) {
	if d.count == 0 {
		return
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.notes, f.reached = append(f.notes, c.note), report.SliceOf(d.row(d.count/2).Time)
	clear(f.touched)
	var into *slice
	for n, texts, start := 0, d.texts, int64(math.MinInt64); n < d.count; n++ {
		row := d.row(n)
		if its := report.SliceOf(row.Time); its != start {
			start, into = its, f.sliceAt(its)
		}
		callsign, emergency := texts[:row.Callsign], texts[row.Callsign:row.Callsign+row.Emergency]
		if texts = texts[row.Callsign+row.Emergency:]; into != nil {
			before := len(into.Reports)
			into.add(row, callsign, emergency)
			f.reports += len(into.Reports) - before
		}
	}
	f.changed.Broadcast()
}

// MakeRoom waits a while if summaries have fallen behind, and then gives up the slices that there is no room for.
// The writer calls it between batches, since a batch that waited in its transaction would have to be sent again.
func (f *Buffer) MakeRoom() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.await(5*time.Second, func() bool { return f.reports <= maxBuffered/4 || len(f.leftBehind()) == 0 })
	for _, start := range slices.Sorted(maps.Keys(f.slices)) {
		if f.reports > maxBuffered {
			f.remove(start)
		}
	}
}

// sliceAt returns nil for one that is gone.
func (f *Buffer) sliceAt(start int64) *slice {
	if f.touched[start] = true; f.gone[start] {
		f.late.Add(utc.Span{From: start, To: start})
	} else if f.slices[start] == nil {
		s := newSlice(start)
		if before := f.slices[start-report.SliceLength]; before != nil { // growing by steps would leave several times its size as garbage
			s.Reports = slices.Grow(s.Reports, len(before.Reports)*9/8)
		}
		f.slices[start] = s
	}
	return f.slices[start]
}

// Close says that no more will come.
func (f *Buffer) Close() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.closed = true
	f.changed.Broadcast()
}

// await is for the holder of the mutex. It says whether the condition has come.
func (f *Buffer) await(patience time.Duration, condition func() bool) bool {
	if condition() {
		return true
	}
	over := false
	timer := time.AfterFunc(patience, func() {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		over = true
		f.changed.Broadcast()
	})
	defer timer.Stop()
	for !condition() && !over {
		f.changed.Wait()
	}
	return condition()
}

func (f *Buffer) isLeftBehind(start int64) bool {
	return f.closed || start < f.reached && !f.touched[start]
}

func (f *Buffer) leftBehind() []int64 {
	return slices.DeleteFunc(slices.Collect(maps.Keys(f.slices)), func(start int64) bool { return !f.isLeftBehind(start) })
}

func (f *Buffer) remove(start int64) *slice {
	s := cmp.Or(f.slices[start], &slice{Slice: associate.Slice{Start: start}})
	delete(f.slices, start)
	f.gone[start], f.reports = true, f.reports-len(s.Reports)
	f.changed.Broadcast()
	return s
}

// first waits for a slice that a round can begin with. It returns false when there will be none.
func (f *Buffer) first() (start int64, found bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for !f.await(time.Hour, func() bool { return f.closed || len(f.leftBehind()) > 0 }) {
	}
	f.late = Changes{}
	if starts := f.leftBehind(); len(starts) > 0 {
		return slices.Min(starts), true
	}
	return 0, false
}

// take returns a slice, with the notes that it has the rows of. It is nil if the slice is gone, still growing, or in a long hole.
func (f *Buffer) take(start int64, patience time.Duration) (*slice, []int64) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.await(patience, func() bool { return f.isLeftBehind(start) || f.reached < start-report.SliceLength }) || !f.isLeftBehind(start) || f.gone[start] {
		return nil, nil
	}
	for next := start; next <= start+associate.MaxGap; next += report.SliceLength {
		if f.slices[next] != nil {
			return f.remove(start), slices.Clone(f.notes)
		}
	}
	return nil, nil
}

// account returns the notes so far, and the slices that have got rows since they were taken.
func (f *Buffer) account() (notes []int64, late Changes) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	late, f.late = f.late, Changes{}
	return slices.Clone(f.notes), late
}

// forget drops notes that are no longer pending.
func (f *Buffer) forget(settled []int64) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.notes = slices.DeleteFunc(f.notes, func(note int64) bool { return slices.Contains(settled, note) })
}
