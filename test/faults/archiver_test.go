//go:build unix

package faults

import (
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// produce writes a message of one plot so many times, as another producer would, and returns them.
func (r route) produce(from *radar, partition, messages int) (blocks [][]byte) {
	r.Helper()
	for range messages {
		blocks = append(blocks, from.block(1))
	}
	ts.Eventually(r, "the topic to take messages", func() bool {
		return tryProduce(r, r.broker.Client(), r.topic, partition, from.name, blocks...) == nil
	})
	return blocks
}

func (r route) produceKept(from *radar, partition, messages int) {
	r.Helper()
	for _, block := range r.produce(from, partition, messages) {
		from.note(block)
	}
}

func (r route) awaitPlots(n int) {
	r.Helper()
	r.db.Await(r, `SELECT count(*) FROM plots`, strconv.Itoa(n))
}

// set changes one of the topic's settings.
func (r route) set(name, value string) {
	r.Helper()
	response, err := r.broker.Client().IncrementalAlterConfigs(r.Context(), &kafka.IncrementalAlterConfigsRequest{Resources: []kafka.IncrementalAlterConfigsRequestResource{{
		ResourceType: kafka.ResourceTypeTopic, ResourceName: r.topic, Configs: []kafka.IncrementalAlterConfigsRequestConfig{{Name: name, Value: value}},
	}}})
	check(r, err)
	check(r, response.Resources[0].Error)
}

// expire has the broker delete all that the topic holds, which must end at an offset.
func (r route) expire(end int64) {
	r.Helper()
	client := r.broker.Client()
	r.set("retention.ms", "1")
	ts.Eventually(r, "retention to delete the messages", func() bool {
		response, err := client.ListOffsets(r.Context(), &kafka.ListOffsetsRequest{Topics: map[string][]kafka.OffsetRequest{r.topic: {kafka.FirstOffsetOf(0)}}})
		return err == nil && response.Topics[r.topic][0].FirstOffset == end
	})
	r.set("retention.ms", "-1")
	time.Sleep(time.Second) // the broker answers before its log has the setting
}

// eachAbsence does something to the topic while the archiver is stopped, and while it is paused in mid-read.
func eachAbsence(t *testing.T, meanwhile func(route, *radar), cause, detail string) {
	t.Parallel()
	for _, absence := range []string{"stopped", "paused"} {
		t.Run(absence, func(t *testing.T) {
			r, west := newRoute(t), &radar{name: "west"}
			createTopic(t, sharedKafka(t), r.topic, 1)
			r.produceKept(west, 0, 5)
			archiver := r.archiver()
			r.awaitPlots(5)
			if absence == "stopped" {
				archiver.Terminate()
			} else {
				signal(t, archiver, syscall.SIGSTOP)
				time.Sleep(700 * time.Millisecond) // its last fetch comes back empty
			}
			meanwhile(r, west)
			if absence == "stopped" {
				archiver = r.archiver()
			} else {
				signal(t, archiver, syscall.SIGCONT)
			}
			r.awaitPlots(west.plots)
			archiver.Terminate().Logged(cause)
			r.expectExactly(west)
			r.db.Expect(t, fmt.Sprintf(`SELECT cause, detail LIKE '%s' FROM gaps`, detail), cause+"|t")
		})
	}
}

func TestKafkaRetentionIsAGap(t *testing.T) {
	eachAbsence(t, func(r route, west *radar) {
		r.produce(west, 0, 7)
		r.expire(12)
		r.produceKept(west, 0, 3)
	}, "kafka retention", "messages 5 to 11 of %")
}

func TestRecreatedTopicIsAGap(t *testing.T) {
	t.Parallel()
	for name, messages := range map[string]int{"shorter": 2, "grown past the offset": 9} {
		t.Run(name, func(t *testing.T) {
			eachAbsence(t, func(r route, west *radar) {
				remakeTopic(r, sharedKafka(r), r.topic, 1)
				r.produceKept(west, 0, messages)
			}, "topic replaced", "% from offset 5 on %")
		})
	}
}

func TestAddedPartitionsAreRead(t *testing.T) {
	r, west, east := newRoute(t), &radar{name: "west"}, &radar{name: "east"}
	createTopic(t, sharedKafka(t), r.topic, 1)
	r.produceKept(west, 0, 5)
	archiver := r.archiver()
	r.awaitPlots(5)
	added, err := sharedKafka(t).Client().CreatePartitions(t.Context(), &kafka.CreatePartitionsRequest{Topics: []kafka.TopicPartitionsConfig{{Name: r.topic, Count: 3}}})
	check(t, err)
	check(t, added.Errors[r.topic])
	r.produceKept(east, 2, 4)
	r.awaitPlots(9)
	archiver.Terminate()
	r.expectExactly(west)
	r.expectExactly(east)
}

func TestRefusedRowsDoNotBlockAPartition(t *testing.T) {
	r, west := newRoute(t), &radar{name: "west"}
	r.db = ts.NewDatabase(t)
	r.radarchive(0, "sql", "--timescaledb", "off", `ALTER TABLE plots ADD CONSTRAINT not_seven CHECK (address <> '000007')`)
	createTopic(t, sharedKafka(t), r.topic, 1)
	r.produceKept(west, 0, 20)
	r.archiveAll("--timescaledb", "off").Logged("the database refuses the rows")
	r.db.Expect(t, `SELECT count(*), count(DISTINCT address) FROM plots`, "19|19")
	r.db.Expect(t, `SELECT packet, reason LIKE 'set aside: %not_seven%' FROM rejects`, "6|t")
	r.radarchive(0, "verify").Logged("refused the rows of 1 raw group")

	r.db.Query(t, `ALTER TABLE plots DROP CONSTRAINT not_seven`)
	r.radarchive(0, "rebuild")
	r.expectExactly(west)
	r.db.Expect(t, `SELECT count(*) FROM rejects`, "0")
}

func TestArchiverEnforcesRetention(t *testing.T) {
	r := newRoute(t)
	r.importPlots(&radar{name: "old"})
	r.db.Query(t, `UPDATE retention SET reports = '30 days'`)
	archiver := r.archiver().AwaitLog("retention deleted old data")
	r.awaitPlots(0)
	archiver.Terminate()
	if log := r.radarchive(0, "verify").Log(); !strings.Contains(log, "have expired") {
		t.Errorf("verify says %q", log)
	}
	r.radarchive(0, "retention", "--raw", "30d", "--apply")
	r.radarchive(0, "verify").Logged("nothing was selected")
}
