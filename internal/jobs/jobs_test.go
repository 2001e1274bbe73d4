package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/radarchive/radarchive/internal/jobs"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

func newRunner(t *testing.T) (*jobs.Runner, ts.Database) {
	t.Parallel()
	db := ts.NewArchive(t)
	return testarchive.Open(t, db, "off").Jobs, db
}

// serve runs some kinds until the test ends.
func serve(t *testing.T, r *jobs.Runner, kinds ...jobs.Kind) {
	var serving sync.WaitGroup
	serving.Go(func() { r.Serve(t.Context(), kinds...) })
	t.Cleanup(serving.Wait)
}

// queue is pending work in memory. A task is pending until it succeeds.
type queue struct {
	mutex   sync.Mutex
	pending map[string]jobs.Task
	// calls has the key of each call of a task.
	calls []string
}

func (q *queue) add(task jobs.Task) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.pending == nil {
		q.pending = map[string]jobs.Task{}
	}
	do := task.Do
	task.Do = func(ctx context.Context) error {
		err := do(ctx)
		q.mutex.Lock()
		defer q.mutex.Unlock()
		q.calls = append(q.calls, task.Key)
		if err == nil {
			delete(q.pending, task.Key)
		}
		return err
	}
	q.pending[task.Key] = task
}

func (q *queue) remove(key string) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	delete(q.pending, key)
}

func (q *queue) called() string {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return strings.Join(q.calls, " ")
}

func (q *queue) kind() jobs.Kind {
	list := func(context.Context) (tasks []jobs.Task, _ error) {
		q.mutex.Lock()
		defer q.mutex.Unlock()
		for _, key := range slices.Sorted(maps.Keys(q.pending)) {
			tasks = append(tasks, q.pending[key])
		}
		return tasks, nil
	}
	return jobs.Kind{Name: "test", Failure: "the test is behind", Every: 20 * time.Millisecond, List: list}
}

// returning gives some results in turn, and then the last for ever.
func returning(results ...error) func(context.Context) error {
	var calls atomic.Int64
	return func(context.Context) error { return results[min(int(calls.Add(1)), len(results))-1] }
}

var errBroken = errors.New("broken")

const failures = `SELECT task, attempts, set_aside, cause FROM upkeep_failures ORDER BY 1`

func TestServiceSetsAsideWhatKeepsFailingAndClearsIt(t *testing.T) {
	r, db := newRunner(t)
	var q queue
	q.add(jobs.Task{Key: "a", Do: returning(errBroken, errBroken, errBroken, nil)})
	q.add(jobs.Task{Key: "b", Do: returning(errBroken)})
	q.add(jobs.Task{Key: "c", Do: returning(nil)})
	q.add(jobs.Task{Key: "d", Do: returning(nil), Postponed: true})
	serve(t, r, q.kind())
	db.Await(t, failures, "a|3|t|broken\nb|3|t|broken")
	db.Expect(t, `SELECT DISTINCT next_attempt - last_failed, last_failed - first_failed >= '3 s' FROM upkeep_failures`, "00:00:04|t")
	if calls := q.called(); strings.Count(calls, "c") != 1 || strings.Contains(calls, "d") {
		t.Errorf("the calls were %s", calls)
	}
	q.remove("b")
	db.Query(t, `UPDATE _task_failures SET next_attempt = now()`)
	db.Await(t, failures, "")
}

func TestFailedListingIsRecordedAndStopsNoOtherKind(t *testing.T) {
	r, db := newRunner(t)
	var q queue
	q.add(jobs.Task{Key: "a", Do: returning(nil)})
	unlisted := q.kind()
	unlisted.Name = "other"
	unlisted.List = func(context.Context) ([]jobs.Task, error) { return nil, errBroken }
	if err := r.WorkOff(t.Context(), jobs.Options{}, unlisted, q.kind()); !errors.Is(err, errBroken) || q.called() != "a" {
		t.Errorf("the calls were %q, and the error is %v", q.called(), err)
	}
	db.Expect(t, failures, "listing|1|t|broken")
}

func TestLostConnectionIsNoFailureUnlessItKeepsHappening(t *testing.T) {
	r, db := newRunner(t)
	var q queue
	q.add(jobs.Task{Key: "a", Do: returning(io.EOF, io.EOF, io.EOF, nil)})
	q.add(jobs.Task{Key: "b", Do: returning(io.EOF)})
	q.add(jobs.Task{Key: "c", Do: returning(&pgconn.PgError{Code: "57014"}, nil)})
	if err := r.WorkOff(t.Context(), jobs.Options{}, q.kind()); !errors.Is(err, io.EOF) {
		t.Errorf("the error is %v", err)
	}
	db.Expect(t, failures, "b|1|t|EOF")
}

func TestOutageOfTheDatabaseIsWaitedOut(t *testing.T) {
	t.Parallel()
	server := ts.OwnPostgres(t)
	db := server.NewDatabase(t)
	a := testarchive.Open(t, db, "off")
	var q queue
	var stop sync.Once
	stopped := make(chan error, 1)
	q.add(jobs.Task{Key: "a", Do: func(ctx context.Context) error {
		stop.Do(func() { stopped <- server.Stop() })
		_, err := a.DB.Exec(ctx, `CREATE TABLE done AS SELECT count(*) AS failures FROM upkeep_failures`)
		return err
	}})
	serve(t, a.Jobs, q.kind())
	if err := <-stopped; err != nil {
		t.Fatal(err)
	}
	time.Sleep(2 * time.Second) // longer than a task's own disconnections are put up with
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	db.Await(t, `TABLE done`, "0")
}

func TestCommandTakesOnOnlyItsOwnFailures(t *testing.T) {
	r, db := newRunner(t)
	var q queue
	q.add(jobs.Task{Key: "a", Version: "1", Do: returning(errBroken)})
	q.add(jobs.Task{Key: "b", Do: returning(nil)})
	expect := func(what string, o jobs.Options, wantErr error, wantCalls string) {
		t.Helper()
		q.calls = nil
		if err := r.WorkOff(t.Context(), o, q.kind()); !errors.Is(err, wantErr) || q.called() != wantCalls {
			t.Errorf("%s: the calls were %q, and the error is %v", what, q.called(), err)
		}
	}
	first := time.Now()
	expect("the first", jobs.Options{Began: first}, errBroken, "a b")
	expect("one that was running then", jobs.Options{Began: first.Add(-time.Minute)}, errBroken, "a")
	expect("a later one", jobs.Options{Began: time.Now()}, nil, "")
	expect("one that retries", jobs.Options{}, errBroken, "a")
	expect("one that tolerates it", jobs.Options{Tolerate: []error{errBroken}}, nil, "a")
	q.add(jobs.Task{Key: "a", Version: "2", Do: returning(errBroken)})
	expect("one beside a live feed", jobs.Options{Began: time.Now(), Foreign: "a"}, nil, "")
	expect("one that adds to it", jobs.Options{Began: time.Now()}, errBroken, "a")
	q.remove("a")
	expect("one that lists a part", jobs.Options{Partial: true}, nil, "")
	db.Expect(t, failures, "a|5|t|broken")
	expect("the last", jobs.Options{Began: time.Now()}, nil, "")
	db.Expect(t, failures, "")
}

func TestCommandLimitsItsWorkOnTheBacklog(t *testing.T) {
	r, _ := newRunner(t)
	var q queue
	q.add(jobs.Task{Key: "a", Priority: jobs.Backlog, Do: returning(jobs.ErrUnfinished, jobs.ErrUnfinished, nil)})
	q.add(jobs.Task{Key: "b", Do: returning(jobs.ErrUnfinished, nil)})
	for _, step := range []struct {
		backlog time.Duration
		want    string
	}{{0, "b b"}, {time.Nanosecond, "b b a"}, {math.MaxInt64, "b b a a a"}} {
		if err := r.WorkOff(t.Context(), jobs.Options{Backlog: step.backlog}, q.kind()); err != nil || q.called() != step.want {
			t.Errorf("with %s for it, the calls were %q, and the error is %v", step.backlog, q.called(), err)
		}
	}
}

func TestEndlessTaskStarvesNoOtherClass(t *testing.T) {
	r, _ := newRunner(t)
	var q queue
	q.add(jobs.Task{Key: "a", Do: returning(jobs.ErrUnfinished)})
	serve(t, r, q.kind())
	ts.Eventually(t, "it to begin", func() bool { return q.called() != "" })
	q.add(jobs.Task{Key: "b", Priority: jobs.Urgent, Do: returning(nil)})
	q.add(jobs.Task{Key: "c", Priority: jobs.Backlog, Do: returning(nil)})
	ts.Eventually(t, "the others", func() bool { return strings.Contains(q.called(), "b") && strings.Contains(q.called(), "c") })
}

func TestSerialTasksNeverOverlapAndTakeTurns(t *testing.T) {
	r, _ := newRunner(t)
	var running atomic.Int32
	alone := func(result error) func(context.Context) error {
		return func(context.Context) error {
			defer running.Add(-1)
			if running.Add(1) > 1 {
				t.Error("two tasks run at once")
			}
			time.Sleep(20 * time.Millisecond)
			return result
		}
	}
	var endless, short queue
	endless.add(jobs.Task{Key: "endless", Do: alone(jobs.ErrUnfinished)})
	for n := range 5 {
		short.add(jobs.Task{Key: fmt.Sprint(n), Do: alone(nil)})
	}
	kinds := []jobs.Kind{endless.kind(), short.kind()}
	kinds[0].Serial, kinds[1].Serial = true, true
	serve(t, r, kinds[0])
	if err := r.WorkOff(t.Context(), jobs.Options{}, kinds[1]); err != nil || short.called() != "0 1 2 3 4" {
		t.Errorf("the calls were %q, and the error is %v", short.called(), err)
	}
}

func TestLeaseLastsWhileItIsHeldAndLapsesAfterAKill(t *testing.T) {
	r, db := newRunner(t)
	held, err := r.ClaimSerial(t.Context(), "held")
	if err != nil {
		t.Fatal(err)
	}
	defer held.Release(t.Context())
	killed, kill := context.WithCancel(t.Context())
	_, err = r.ClaimSerial(killed, "killed")
	kill()
	if err != nil {
		t.Fatal(err)
	}
	db.Await(t, `SELECT name FROM _task_leases WHERE until > now()`, "held")
	if _, err := r.ClaimSerial(t.Context(), "held"); !errors.Is(err, jobs.ErrClaimed) {
		t.Errorf("a second claim gives %v", err)
	}
	if _, err := r.ClaimSerial(t.Context(), "killed"); err != nil {
		t.Errorf("a claim after the kill gives %v", err)
	}
}
