package socket

import (
	"net"
	"testing"
	"time"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestClientThatIsCutOffLeavesAGap(t *testing.T) {
	address := ts.Loopback(ts.FreePort())
	feed, err := OpenTCP(TCPOptions{Address: address, Listen: true, NewValidator: func() packet.Validator {
		return edition.NewValidator(&catalog.Catalog{})
	}})
	if err != nil {
		t.Fatal(err)
	}
	defer feed.Close()
	// visit sends a block on a new connection, and says whether a gap came before it.
	visit := func(reset bool) (gap bool) {
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		if reset {
			_ = conn.(*net.TCPConn).SetLinger(0)
		}
		_, _ = conn.Write(ts.Hex(t, "22000B F0 400B 02 500849 CE"))
		packets, _ := feed.Receive(time.Now().Add(time.Minute))
		if len(packets) == 0 {
			t.Fatal("nothing has come")
		}
		return packets[0].Kind == packet.Gap
	}
	if visit(false) || visit(true) {
		t.Error("a client that left in good order has left a gap")
	}
	ts.Eventually(t, "the break to be noticed", feed.IsBroken)
	if !visit(false) || visit(false) {
		t.Error("a break is not one gap")
	}
}
