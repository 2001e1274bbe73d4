package topic

import (
	"context"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/produce"
)

// quota remembers that brokers have throttled a client. A broker says in its reply for how long, and reads nothing
// more from that connection meanwhile (KIP-219). The zero value has not been throttled.
type quota struct {
	mutex         sync.Mutex
	until, logged time.Time
}

const (
	// quotaWindow is the time over which brokers measure a client's rate by default.
	quotaWindow      = 10 * time.Second
	quotaLogInterval = 10 * time.Minute
)

// note takes a reply's throttle time.
func (q *quota) note(throttle time.Duration) {
	if throttle <= 0 {
		return
	}
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if end := time.Now().Add(throttle); end.After(q.until) {
		q.until = end
	}
	if time.Since(q.logged) > quotaLogInterval {
		q.logged = time.Now()
		slog.Warn("a Kafka quota slows this program down; raise it if packets keep waiting", "client", clientID)
	}
}

func (q *quota) throttledUntil() time.Time {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.until
}

// isTight reports whether the client has been throttled lately.
func (q *quota) isTight() bool { return time.Since(q.throttledUntil()) < quotaWindow }

// throttledTransport is for kafka-go's Writer, which ignores throttling. Its next request would time out, and be sent
// again at a further cost to the quota.
type throttledTransport struct {
	*kafka.Transport
	quota quota
}

func (t *throttledTransport) RoundTrip(ctx context.Context, to net.Addr, request kafka.Request) (kafka.Response, error) {
	if _, producing := request.(*produce.Request); !producing {
		return t.Transport.RoundTrip(ctx, to, request)
	}
	// The Writer's context is only its timeout, towards which the pause must not count. Its callers do not wait for this.
	time.Sleep(time.Until(t.quota.throttledUntil()))
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	response, err := t.Transport.RoundTrip(ctx, to, request)
	if produced, ok := response.(*produce.Response); ok {
		t.quota.note(time.Duration(produced.ThrottleTimeMs) * time.Millisecond)
	}
	return response, err
}
