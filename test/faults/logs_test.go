//go:build unix

package faults

import (
	"fmt"
	"os"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestTopicIsMadeAnewUnderARunningGroup(t *testing.T) {
	r, west, east := newRoute(t).withTopic(3), &radar{name: "west"}, &radar{name: "east"}
	r.produceKept(west, 2, 5)
	monitor := newService()
	archivers := []*ts.Program{r.archiver("--metrics", monitor), r.archiver().AwaitLog("msg=archiving")}
	r.awaitPlots(5)

	remakeTopic(t, r.broker, r.topic, 2)
	r.produceKept(west, 1, 2)
	r.awaitPlots(7)
	r.db.Await(t, `SELECT cause, detail LIKE '%/2 is gone%from offset 5 on%' FROM gaps`, "topic replaced|t")

	deleteTopic(t, r.broker, r.topic)
	monitor.awaitStall(t, archivers[0], "the topic is not there")
	createTopic(t, r.broker, r.topic, 4)
	r.produceKept(west, 1, 2)
	r.produceKept(east, 3, 1)
	r.awaitPlots(10)
	monitor.awaitReadiness(t, "ready")
	r.expectExactly(west)
	r.expectExactly(east)
	r.db.Expect(t, `SELECT count(*) FROM gaps`, "2")
}

// TestLostTailOfALog cuts a topic for each case, all in one crash.
func TestLostTailOfALog(t *testing.T) {
	t.Parallel()
	broker := ts.OwnCluster(t, ts.KafkaOptions{})[0]
	type cut struct {
		name             string
		kept, lost, more int
		running, upgrade bool

		route
		west     radar
		size     int64
		archiver *ts.Program
	}
	cuts := []*cut{
		{name: "shorter", kept: 40, lost: 9, more: 2, running: true},
		{name: "grown past the offset", kept: 7, lost: 3, more: 30},
		{name: "as long as before", kept: 1, lost: 20, more: 20, running: true},
		{name: "nothing new", kept: 12, lost: 5},
		{name: "read by the release", kept: 9, lost: 4, more: 6, upgrade: true},
	}
	for _, c := range cuts {
		c.route, c.west.name = route{t, broker.Address, ts.Name(), ts.NewDatabase(t), broker}.withTopic(1), "west"
		c.produceKept(&c.west, 0, c.kept)
		c.size = int64(len(ts.ReadFile(t, broker.Segment(c.topic, 0))))
		c.produceKept(&c.west, 0, c.lost)
		if c.upgrade {
			ts.FirstRelease.Build(t).Command(t, "archiver", "--brokers", c.brokers, "--topic", c.topic, "--group", c.topic, "--db", c.db, "--exit-when-idle", "300ms").Launch().Finish(0)
		}
		if c.running {
			c.archiver = c.route.archiver()
			c.awaitPlots(c.west.plots)
		} else {
			c.archiveAll()
		}
	}
	check(t, broker.Crash())
	for _, c := range cuts {
		check(t, os.Truncate(broker.Segment(c.topic, 0), c.size))
	}
	check(t, broker.Start())
	for _, c := range cuts {
		if c.more > 0 {
			c.produceKept(&c.west, 0, c.more)
		}
		if !c.running {
			c.archiver = c.route.archiver()
		}
	}
	for _, c := range cuts {
		t.Run(c.name, func(t *testing.T) {
			c.TB = t
			c.db.Await(t, `SELECT next_offset, (SELECT count(*) FROM gaps) FROM kafka_offsets`, fmt.Sprintf("%d|1", c.kept+c.more))
			c.expectExactly(&c.west)
			c.db.Expect(t, fmt.Sprintf(`SELECT cause, detail LIKE '%%lost its messages from offset %d on%%' FROM gaps`, c.kept), "kafka log cut back|t")
		})
	}
}
