//go:build unix

package faults

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/test/testrecords"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// expectRefusal checks that a program ends at its start, with one line that has each text.
func expectRefusal(t testing.TB, p *ts.Program, texts ...string) {
	t.Helper()
	ts.Eventually(t, "a refusal", func() bool { return !p.Running() })
	lines := slices.DeleteFunc(strings.Split(strings.TrimSpace(p.Finish(1).Log()), "\n"), func(line string) bool { return strings.Contains(line, "level=INFO") })
	if len(lines) != 1 || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(lines[0], text) }) {
		t.Errorf("want one line with %q, got %q", texts, lines)
	}
}

func sectorsFile(t testing.TB) string {
	return ts.WriteFile(t, "north", testrecords.Formats["hex"](testrecords.Sectors(20)))
}

func TestTopicWithSmallMessages(t *testing.T) {
	r := newRoute(t).withTopic(2, "max.message.bytes", "50000")
	// A block of a category with no definition, which can have any size.
	block := func(size int) []byte {
		return append([]byte{200, byte(size >> 8), byte(size)}, make([]byte, size-3)...)
	}
	hexLog := testrecords.Formats["hex"]
	packets := testrecords.Sectors(12_000)
	packets[10_000].Data = block(45_000)
	r.ingestor(ts.WriteFile(t, "north", hexLog(packets))).Finish(0).Logged("published 12,000 packets")
	r.archiveAll()
	if !bytes.Equal(r.replay(), testrecords.Formats["raw"](packets)) {
		t.Error("the replay differs")
	}
	packets[20].Data = block(60_000)
	r.ingestor(ts.WriteFile(t, "south", hexLog(packets[:21]))).Finish(1).Logged("packet 20 of feed south", "max.message.bytes")
}

func TestCompactedTopicIsRefused(t *testing.T) {
	r := newRoute(t).withTopic(2, "cleanup.policy", "compact,delete")
	expectRefusal(t, r.ingestor(sectorsFile(t)), "cleanup.policy=compact,delete")
	r.ingestor("--spool", t.TempDir(), newRadar(t, "north").source()).Finish(1).Logged("cleanup.policy=compact,delete")
}

func TestTopicThatMayLosePacketsIsNamed(t *testing.T) {
	r := newRoute(t).withTopic(2, "unclean.leader.election.enable", "true")
	r.ingestor(sectorsFile(t)).Finish(0).Logged("unclean.leader.election.enable=true", "only one replica")
}

func TestWhatCompactionTookIsAGap(t *testing.T) {
	r := newRoute(t).withTopic(1, "cleanup.policy", "compact", "segment.ms", "100", "min.cleanable.dirty.ratio", "0")
	west, east := &radar{name: "west"}, &radar{name: "east"}
	r.produce(west, 0, 4)
	r.produceKept(west, 0, 1)
	time.Sleep(300 * time.Millisecond)
	r.produceKept(east, 0, 1) // the open segment is never compacted
	ts.Eventually(t, "compaction", func() bool {
		f, err := r.broker.Client().Fetch(t.Context(), &kafka.FetchRequest{Topic: r.topic, MaxBytes: 1 << 20})
		if err != nil {
			return false
		}
		first, err := f.Records.ReadRecord()
		return err == nil && first.Offset == 4
	})
	r.archiveAll()
	r.expectExactly(west)
	r.expectExactly(east)
	r.db.Expect(t, `SELECT cause, detail LIKE '4 of the messages 0 to %' FROM gaps`, "kafka compaction|t")
}

// allow leaves a topic or a group, which have the same name, with only some operations.
func (r route) allow(kind kafka.ResourceType, operations ...kafka.ACLOperationType) {
	r.Helper()
	request := &kafka.CreateACLsRequest{}
	for _, operation := range operations {
		request.ACLs = append(request.ACLs, kafka.ACLEntry{
			ResourceType: kind, ResourceName: r.topic, ResourcePatternType: kafka.PatternTypeLiteral,
			Principal: "User:*", Host: "*", Operation: operation, PermissionType: kafka.ACLPermissionTypeAllow,
		})
	}
	response, err := r.broker.Client().CreateACLs(r.Context(), request)
	check(r, err)
	check(r, errors.Join(response.Errors...))
	time.Sleep(time.Second) // the controller answers before the broker has the rules
}

func TestFewRightsInKafka(t *testing.T) {
	r := newRoute(t).withTopic(1)
	r.allow(kafka.ResourceTypeTopic, kafka.ACLOperationTypeWrite)
	r.ingestor(sectorsFile(t)).Finish(0).Logged("could not be read", "published 20 packets")
	expectRefusal(t, r.archiver(), "grant the user Read", "--topic")
	r.allow(kafka.ResourceTypeTopic, kafka.ACLOperationTypeRead)
	r.archiveAll().Logged("20 packets")
	r.allow(kafka.ResourceTypeGroup, kafka.ACLOperationTypeDescribe)
	expectRefusal(t, r.archiver(), "grant the user Read", "--group")
}
