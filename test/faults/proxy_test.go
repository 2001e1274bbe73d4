//go:build unix

package faults

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// proxy stands before a test's server, and on demand lets a request through but not its reply.
type proxy struct {
	address string
	// refusing makes the server look as if it were down.
	refusing atomic.Bool
	// moved, once set, takes the place of the server.
	moved atomic.Pointer[string]

	mutex sync.Mutex
	cuts  []*cut
}

// matcher sees a request, and the rows that its connection has copied in the transaction so far.
type matcher func(request, copied []byte) bool

type cut struct {
	matches matcher
	// done hears whether the server had answered.
	done chan bool
}

// framing reads one request. first says that it opens the connection.
type framing func(from io.Reader, first bool) ([]byte, error)

func readFrame(from io.Reader, header, counted int) ([]byte, error) {
	frame := make([]byte, header)
	if _, err := io.ReadFull(from, frame); err != nil {
		return nil, err
	}
	frame = append(frame, make([]byte, int(binary.BigEndian.Uint32(frame[header-4:]))-counted)...)
	_, err := io.ReadFull(from, frame[header:])
	return frame, err
}

func kafkaFrames(from io.Reader, _ bool) ([]byte, error) { return readFrame(from, 4, 0) }

func postgresFrames(from io.Reader, first bool) ([]byte, error) {
	if first {
		return readFrame(from, 4, 4)
	}
	return readFrame(from, 5, 4)
}

// The keys of Kafka's requests.
const (
	produceKey   = 0
	fetchKey     = 1
	heartbeatKey = 12
)

func kafkaRequest(key uint16) matcher {
	return func(request, _ []byte) bool { return binary.BigEndian.Uint16(request[4:]) == key }
}

// commitOf matches the COMMIT of a batch that has rows of a feed, or of any for "". Other transactions copy nothing.
func commitOf(feed string) matcher {
	return func(request, copied []byte) bool {
		return request[0] == 'Q' && bytes.EqualFold(request[5:], []byte("commit\x00")) && len(copied) > 0 && bytes.Contains(copied, []byte(feed))
	}
}

func isCopyDone(request, _ []byte) bool { return request[0] == 'c' }
func isSync(request, _ []byte) bool     { return request[0] == 'S' }

func newProxy(t testing.TB, port int, server string, read framing) *proxy {
	p := &proxy{address: ts.Loopback(port)}
	p.serve(t, port, server, read)
	return p
}

// serve adds a server, whose requests the same cuts apply to.
func (p *proxy) serve(t testing.TB, port int, server string, read framing) {
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", ts.Loopback(port))
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go func() {
				defer client.Close()
				if upstream, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", *cmp.Or(p.moved.Load(), &server)); err == nil {
					p.relay(client, upstream, read)
				}
			}()
		}
	}()
}

func (p *proxy) relay(client, server net.Conn, read framing) {
	var pending atomic.Pointer[cut]
	var answered bool
	var replies sync.WaitGroup
	replies.Go(func() {
		defer client.Close()
		for buffer := make([]byte, 64<<10); ; {
			n, err := server.Read(buffer)
			if answered = n > 0 && pending.Load() != nil; answered || err != nil {
				return
			}
			_, _ = client.Write(buffer[:n]) // the other direction notices a client that has gone
		}
	})
	var copied []byte
	for requests, first := bufio.NewReader(client), true; ; first = false {
		request, err := read(requests, first)
		if err != nil || p.refusing.Load() {
			break
		}
		if request[0] == 'd' {
			copied = append(copied, request[5:]...)
		} else if request[0] == 'Q' && bytes.HasPrefix(bytes.ToLower(request[5:]), []byte("begin")) {
			copied = copied[:0]
		}
		if pending.Load() == nil {
			pending.Store(p.take(request, copied))
		}
		if _, err := server.Write(request); err != nil {
			break
		}
	}
	_ = server.Close()
	replies.Wait()
	if c := pending.Load(); c != nil {
		c.done <- answered
	}
}

func (p *proxy) take(request, copied []byte) *cut {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	i := slices.IndexFunc(p.cuts, func(c *cut) bool { return c.matches(request, copied) })
	if i < 0 {
		return nil
	}
	c := p.cuts[i]
	p.cuts = slices.Delete(p.cuts, i, i+1)
	return c
}

// cutAfter returns once the server has answered such a request, and the answer has been lost with its connection.
func (p *proxy) cutAfter(matches matcher) {
	for c := (&cut{matches, make(chan bool)}); ; {
		p.mutex.Lock()
		p.cuts = append(p.cuts, c)
		p.mutex.Unlock()
		if <-c.done {
			return
		}
	}
}
