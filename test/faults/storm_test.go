//go:build unix

package faults

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const (
	stormPartitions = 6
	faultsAtOnce    = 4
	// faultPace is about how long a run takes for each fault.
	faultPace = 1400 * time.Millisecond
	// stallLimit is how long a fault may wait for the traffic that it is to strike.
	stallLimit = 3 * time.Minute
)

func setting(t testing.TB, name string, otherwise int) int {
	n, err := strconv.Atoi(cmp.Or(os.Getenv(name), strconv.Itoa(otherwise)))
	check(t, err)
	return n
}

// storm is the programs and servers that faults strike.
type storm struct {
	route
	cluster            []*ts.Kafka
	primary, standby   *ts.Postgres
	toKafka, toArchive *proxy
	members            [3]member
	s3                 *ts.S3
	location           string
	// mover is the cold move that is under way.
	mover member
	// The cluster, the database and S3 each suffer one fault at a time.
	kafkaBusy, postgresBusy, s3Busy sync.Mutex
}

type member struct {
	sync.Mutex
	*ts.Program
	revived time.Time
}

type fault struct {
	name   string
	weight int
	strike func(random *rand.Rand)
}

func (s *storm) faults() []fault {
	cut := func(p *proxy, matches matcher) func(*rand.Rand) {
		return func(*rand.Rand) { p.cutAfter(matches) }
	}
	return []fault{
		{"COMMIT's reply lost", 12, cut(s.toArchive, commitOf(""))},
		{"produce's reply lost", 12, cut(s.toKafka, kafkaRequest(produceKey))},
		{"COPY's reply lost", 4, cut(s.toArchive, isCopyDone)},
		{"a statement's reply lost", 6, cut(s.toArchive, isSync)},
		{"fetch's reply lost", 6, cut(s.toKafka, kafkaRequest(fetchKey))},
		{"heartbeat's reply lost", 2, cut(s.toKafka, kafkaRequest(heartbeatKey))},
		{"archiver killed", 6, s.kill},
		{"all archivers killed just after a COMMIT", 2, s.killAfterCommit},
		{"archiver paused", 8, s.pause(100 * time.Millisecond)},
		{"archiver paused beyond its session", 4, s.pause(7 * time.Second)},
		{"database crashed", 2, s.restartDatabase((*ts.Postgres).Crash)},
		{"database restarted", 2, s.restartDatabase((*ts.Postgres).Stop)},
		{"standby promoted without the last commits", 1, s.failOver},
		{"broker crashed", 1, s.restartBroker((*ts.Kafka).Crash)},
		{"broker restarted", 1, s.restartBroker((*ts.Kafka).Stop)},
		{"broker paused beyond its session", 1, s.pauseBroker},
		{"leaders changed", 5, s.changeLeaders},
		{"S3 server killed", 2, s.killS3},
		{"cold move killed", 6, s.killMover},
	}
}

func (s *storm) pick(random *rand.Rand) *member {
	m := &s.members[random.IntN(len(s.members))]
	m.Lock()
	s.revive(m)
	return m
}

func (s *storm) kill(random *rand.Rand) {
	m := s.pick(random)
	defer m.Unlock()
	m.Kill()
	m.Program = s.archiver()
}

// killAfterCommit leaves no time for whatever an archiver would do once its rows are stored.
func (s *storm) killAfterCommit(*rand.Rand) {
	for i := range s.members {
		s.members[i].Lock()
		defer s.members[i].Unlock()
	}
	cut := make(chan struct{})
	go func() {
		s.toArchive.cutAfter(commitOf(strangersFeed))
		s.toArchive.refusing.Store(true) // or a retry might beat the signal
		close(cut)
	}()
	for waiting := true; waiting; {
		select {
		case <-cut:
			waiting = false
		case <-time.After(time.Second):
			for i := range s.members {
				s.revive(&s.members[i])
			}
		}
	}
	for i := range s.members {
		s.members[i].Kill()
	}
	s.toArchive.refusing.Store(false)
	for i := range s.members {
		s.members[i].Program = s.archiver()
	}
}

func (s *storm) pause(least time.Duration) func(*rand.Rand) {
	return func(random *rand.Rand) {
		m := s.pick(random)
		defer m.Unlock()
		_ = m.Process.Signal(syscall.SIGSTOP) // revive judges one that has just ended
		time.Sleep(least + time.Duration(random.Int64N(int64(2*time.Second))))
		_ = m.Process.Signal(syscall.SIGCONT)
	}
}

// revive does what a service manager would. An archiver may give up only while it starts.
func (s *storm) revive(m *member) {
	if m.Program != nil && m.Running() {
		return
	}
	if m.Program != nil && (strings.Contains(m.Log(), "msg=archiving") || m.ProcessState.ExitCode() != 1) {
		s.Errorf("an archiver ended by itself:\n%s", m.Log())
	}
	m.Program = s.archiver()
}

func (s *storm) supervise() {
	for i := range s.members {
		if m := &s.members[i]; m.TryLock() {
			if time.Since(m.revived) > time.Second {
				m.revived = time.Now()
				s.revive(m)
			}
			m.Unlock()
		}
	}
}

// rage deals every kind of fault once, and the rest by their weights.
func (s *storm) rage(random *rand.Rand, count int, struck *atomic.Int64) map[string]int {
	plan, tally := s.faults(), map[string]int{}
	var deck []fault
	for _, f := range plan {
		for range f.weight {
			deck = append(deck, f)
		}
	}
	for len(plan) < count {
		plan = append(plan, deck[random.IntN(len(deck))])
	}
	random.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	var running sync.WaitGroup
	slots := make(chan struct{}, faultsAtOnce)
	for _, f := range plan {
		own := rand.New(rand.NewPCG(random.Uint64(), 0))
		time.Sleep(time.Duration(random.Int64N(int64(faultPace))))
		slots <- struct{}{}
		tally[f.name]++
		running.Go(func() {
			f.strike(own)
			struck.Add(1)
			<-slots
		})
	}
	running.Wait()
	return tally
}

// TestStorm's size comes from the environment: see CONTRIBUTING.md.
func TestStorm(t *testing.T) {
	t.Parallel()
	seed, faults, reports := setting(t, "RADARCHIVE_FAULT_SEED", 1), setting(t, "RADARCHIVE_FAULTS", 19), setting(t, "RADARCHIVE_FAULT_REPORTS", 50_000)
	s, monitor := newStorm(t), newService()
	careless := s.route // only a cluster can have this setting to any effect
	careless.topic = ts.Name()
	careless.withTopic(1, "min.insync.replicas", "1").ingestor(sectorsFile(t)).Finish(0).Logged("min.insync.replicas=1")
	var radars []*redundantRadar
	var networks []*radar
	args := []any{"--metrics", monitor}
	for _, name := range []string{"north", "east", "south", "west"} {
		r := newRedundantRadar(t, name)
		radars = append(radars, r)
		networks = append(networks, r.networks[:]...)
		args = append(args, r.networks[0].source(), r.networks[1].source())
	}
	ingestor := s.ingestor(args...)
	monitor.await(t, "received packets", "west-b", 0)
	s.supervise()
	for i := range s.members {
		s.members[i].AwaitLog("msg=archiving")
	}

	began, over := time.Now(), make(chan map[string]int, 1)
	var struck atomic.Int64
	go func() { over <- s.rage(rand.New(rand.NewPCG(uint64(seed), 1)), faults, &struck) }()
	strangers, stopAsking := startStrangers(s), s.keepAsking()
	sizes, sent := rand.New(rand.NewPCG(uint64(seed), 2)), 0
	for progress, progressed := int64(0), began; len(over) == 0 || sent < reports; time.Sleep(50 * time.Millisecond) {
		due := int(float64(reports) * float64(time.Since(began)) / float64(time.Duration(faults)*faultPace))
		// No more is under way than the smallest socket buffer holds.
		for burst := 0; sent < due && burst < 50 && (sent < reports || burst == 0); burst++ {
			for _, r := range radars {
				plots := 1 + sizes.IntN(90)
				r.send(t, sizes, plots)
				sent += plots
			}
		}
		for _, r := range networks {
			monitor.await(t, "received packets", r.name, r.datagrams)
		}
		s.supervise()
		s.keepMoving()
		if n := struck.Load(); n > progress || len(over) > 0 {
			progress, progressed = n, time.Now()
		} else if time.Since(progressed) > stallLimit {
			t.Fatalf("nothing has moved since fault %d", progress)
		}
	}
	raged := time.Since(began)
	published := 0
	for _, r := range networks {
		published += r.datagrams
	}
	foreign := strangers()
	monitor.await(t, "published packets", "", published)
	ts.Eventually(t, "the archivers to reach the end of the topic", func() bool {
		s.supervise()
		return s.db.Query(t, `SELECT sum(next_offset) FROM kafka_offsets`) == strconv.FormatInt(endOffsets(t, s.broker, s.topic, 0, stormPartitions), 10)
	})
	answers := stopAsking()
	if answers == 0 {
		t.Error("SQL has never answered from the cold tier")
	}
	ingestor.Terminate()
	for i := range s.members {
		m := &s.members[i]
		ts.Eventually(t, "each archiver to be at work", func() bool {
			s.revive(m)
			return strings.Contains(m.Log(), "msg=archiving")
		})
		m.Terminate()
	}
	for _, r := range foreign {
		sent += r.plots
	}
	files := s.finishMoving(append(networks, foreign...), sent)
	for _, r := range radars {
		s.expectOnce(r)
	}
	for _, r := range foreign {
		s.expectExactly(r)
	}
	s.db.Expect(t, `SELECT (SELECT count(*) FROM gaps), (SELECT count(*) FROM rejects)`, "0|0")
	s.radarchive(0, "verify")
	s.radarchive(0, "rebuild", "--pending") // a stopped archiver may leave its last slices
	testarchive.ExpectAfresh(t, s.db, fmt.Sprintf(`'-infinity', '%s'`, time.Now().UTC().Format(time.RFC3339)))
	t.Logf("seed %d: %d faults in %s; %s reports in %s packets, %s cold files and %d answers from them\n%s", seed, struck.Load(), raged.Round(time.Second),
		s.db.Query(t, `SELECT count(*) FROM plots`), s.db.Query(t, `SELECT sum(packets) FROM raw_groups`), files, answers, fmt.Sprint(<-over))
}
