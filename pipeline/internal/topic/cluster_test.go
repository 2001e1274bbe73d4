package topic

import (
	"fmt"
	"io"
	"testing"

	"github.com/segmentio/kafka-go"
)

func TestOnlyRefusalsEndTheWait(t *testing.T) {
	for cause, want := range map[error]bool{
		kafka.TopicAuthorizationFailed: true,
		kafka.MessageSizeTooLarge:      true,
		kafka.LeaderNotAvailable:       false,
		kafka.BrokerNotAvailable:       false,
		io.ErrUnexpectedEOF:            false,
	} {
		if got := isRefusal(fmt.Errorf("publish: %w", cause)); got != want {
			t.Errorf("%v: a refusal is %t, want %t", cause, got, want)
		}
	}
}
