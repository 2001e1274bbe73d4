package topic

import (
	"log/slog"
	"sync"

	"github.com/segmentio/kafka-go"

	"github.com/radarchive/radarchive/storage/ingest/commit"
)

// offsetMirror copies stored offsets to Kafka, so that lag monitors work.
type offsetMirror struct {
	generation *kafka.Generation
	topic      string
	mutex      sync.Mutex
	offsets    map[int]int64
}

func (m *offsetMirror) note(move commit.OffsetMove) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.offsets == nil {
		m.offsets = map[int]int64{}
	}
	m.offsets[move.Number] = move.To.Next
}

func (m *offsetMirror) flush() {
	m.mutex.Lock()
	offsets := m.offsets
	m.offsets = nil
	m.mutex.Unlock()
	if len(offsets) == 0 {
		return
	}
	if err := m.generation.CommitOffsets(map[string]map[int]int64{m.topic: offsets}); err != nil {
		slog.Debug("offsets were not mirrored to Kafka", "error", err)
	}
}
