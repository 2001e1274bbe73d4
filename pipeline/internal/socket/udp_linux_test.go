package socket

import (
	"net"
	"net/netip"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// enterOwnNetwork moves the test's thread into a new network namespace, from which nothing can leave.
// The thread ends with the test, since it stays locked.
func enterOwnNetwork(t *testing.T) {
	runtime.LockOSThread()
	if _, err := exec.LookPath("ip"); err != nil || unix.Unshare(unix.CLONE_NEWNET) != nil {
		t.Skip("a network namespace needs root and iproute2")
	}
	cmd := exec.CommandContext(t.Context(), "ip", "-batch", "-")
	cmd.Stdin = strings.NewReader(`link set lo up
		link add radar type veth peer name far
		link set radar up
		link set far up
		address add 192.0.2.1/24 broadcast + dev radar
		address add 192.0.2.2/24 dev radar
		address add 2001:db8::1/64 dev radar nodad
		route add 224.0.0.0/4 dev radar
	`)
	if output, err := cmd.CombinedOutput(); err != nil && !strings.Contains(string(output), "IPv6 is disabled") {
		t.Fatalf("%v: %s", err, output)
	}
}

func TestFeedsOnOnePortStayApart(t *testing.T) {
	enterOwnNetwork(t)
	listen := func(address string, senders ...netip.Addr) *UDPListener {
		l, err := ListenUDP(t.Context(), UDPOptions{Address: netip.MustParseAddrPort(address), Interface: "radar", Senders: senders, Buffer: 1 << 20, Batch: 4})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = l.Close() })
		return l
	}
	second := netip.MustParseAddr("192.0.2.2")
	want := map[*UDPListener][]string{
		listen("239.1.1.1:8600"):         {"192.0.2.1 239.1.1.1:8600"},
		listen("239.1.1.2:8600"):         {"192.0.2.1 239.1.1.2:8600"},
		listen("232.1.1.3:8600", second): {"192.0.2.2 232.1.1.3:8600"},
		listen("[ff15::1]:8600"):         {"2001:db8::1 [ff15::1%radar]:8600"},
		listen("[ff15::2]:8600"):         {"2001:db8::1 [ff15::2%radar]:8600"},
		listen("192.0.2.255:8601"):       {"192.0.2.1 192.0.2.255:8601"},
		listen("192.0.2.1:8602", second): {"192.0.2.2 192.0.2.1:8602"},
	}
	datagrams := []string{"192.0.2.1 232.1.1.3:8600", "192.0.2.1 192.0.2.1:8600", "192.0.2.1 192.0.2.1:8602"} // for nobody
	for _, wanted := range want {
		datagrams = append(datagrams, wanted...)
	}
	before := time.Now().UnixNano()
	for _, datagram := range datagrams {
		from, to, _ := strings.Cut(datagram, " ")
		conn, err := net.DialUDP("udp", &net.UDPAddr{IP: net.ParseIP(from)}, net.UDPAddrFromAddrPort(netip.MustParseAddrPort(to)))
		if err == nil {
			_, err = conn.Write([]byte(datagram))
			_ = conn.Close()
		}
		if err != nil {
			t.Fatal(datagram, err)
		}
	}
	for l, wanted := range want {
		var got []string
		for patience := time.Now().Add(10 * time.Second); ; {
			packets, err := l.Receive(time.Now().Add(100 * time.Millisecond))
			if err != nil || len(packets) == 0 && (len(got) > 0 || time.Now().After(patience)) {
				break
			}
			for _, p := range packets {
				if got = append(got, string(p.Data)); p.Time < before {
					t.Errorf("%s was received before it was sent", p.Data)
				}
			}
		}
		if !slices.Equal(got, wanted) {
			t.Errorf("%s got %q, want %q", l.options.Address, got, wanted)
		}
	}
}
