package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// withTopic makes the route's topic as another team would, with settings and their values by turns.
func (r route) withTopic(settings ...string) route {
	r.t.Helper()
	topic := kafka.TopicConfig{Topic: r.topic, NumPartitions: 2, ReplicationFactor: 1}
	for setting := range slices.Chunk(settings, 2) {
		topic.ConfigEntries = append(topic.ConfigEntries, kafka.ConfigEntry{ConfigName: setting[0], ConfigValue: setting[1]})
	}
	client := ts.SharedKafka(r.t).Client()
	created, err := client.CreateTopics(r.t.Context(), &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{topic}})
	if err != nil || created.Errors[r.topic] != nil {
		r.t.Fatal(err, created)
	}
	ts.Eventually(r.t, "the broker to know the topic", func() bool {
		known, err := client.Metadata(r.t.Context(), &kafka.MetadataRequest{Topics: []string{r.topic}})
		return err == nil && len(known.Topics) == 1 && known.Topics[0].Error == nil
	})
	return r
}

func TestTopicWithSmallMessages(t *testing.T) {
	r := newRoute(t).withTopic("max.message.bytes", "50000")
	// A block of a category with no definition, which can have any size.
	block := func(size int) []byte {
		return append([]byte{200, byte(size >> 8), byte(size)}, make([]byte, size-3)...)
	}
	hexLog := testrecords.Formats["hex"]
	packets := testrecords.Sectors(12_000)
	packets[10_000].Data = block(45_000)
	r.ingestor(ts.WriteFile(t, "north", hexLog(packets))).Finish(0).Logged("published 12,000 packets")
	r.archiveAll()
	expectBytes(t, "replay", replayed(t, r.db), testrecords.Formats["raw"](packets))

	packets[20].Data = block(60_000)
	r.ingestor(ts.WriteFile(t, "south", hexLog(packets[:21]))).Finish(1).Logged("packet 20 of feed south", "max.message.bytes")
}

func TestTopicThatLosesPacketsIsNamed(t *testing.T) {
	file := []any{ts.WriteFile(t, "north", testrecords.Formats["hex"](testrecords.Sectors(20)))}
	r := newRoute(t).withTopic("cleanup.policy", "compact,delete")
	r.ingestor(file...).Finish(1).Logged("cleanup.policy=compact,delete")
	r.ingestor("--spool", t.TempDir(), udpAddress()).Finish(1).Logged("cleanup.policy=compact,delete")
	newRoute(t).withTopic("unclean.leader.election.enable", "true").ingestor(file...).Finish(0).Logged("unclean.leader.election.enable=true", "only one replica")
}

func TestTimesArePrintedAlikeInAnyDateStyle(t *testing.T) {
	db := ts.NewDatabase(t)
	db.Query(t, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET datestyle = ''SQL, DMY''', current_database()); END $$`)
	if got := radarchive(t, db, "sql", "--output", "csv", `SELECT timestamptz '10/05/2016 22:00Z' AS t`).Printed(); !strings.Contains(got, "2016-05-10") {
		t.Errorf("the time is printed as %q", got)
	}
}
