package schema

import (
	"testing"
	"time"
)

// 1.5 million rows are 17.4 a second for a day, and 416.7 a second for an hour.
func TestChunkIsTheLongestThatHoldsItsRows(t *testing.T) {
	for rowsASecond, want := range map[float64]time.Duration{
		0: 24 * time.Hour, 17: 24 * time.Hour, 18: 12 * time.Hour, 416: time.Hour, 417: 30 * time.Minute, 1e6: 30 * time.Minute,
	} {
		if got := chunkLengthFor(rowsASecond); got != want {
			t.Errorf("%v rows a second: got %s, want %s", rowsASecond, got, want)
		}
	}
}

func TestChunksDivideADay(t *testing.T) {
	for _, length := range chunkLengths {
		if 24*time.Hour%length != 0 || length%ShortestChunk != 0 {
			t.Errorf("chunks of %s do not line up with midnights and with the shortest", length)
		}
	}
}
