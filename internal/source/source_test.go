package source_test

import (
	"net/netip"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/source"
)

func TestRecordings(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("day=2.ast", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]source.Source{
		"north.ast":       {Location: "north.ast"},
		"tower=-":         {Name: "tower", Location: "-"},
		"north=day=2.ast": {Name: "north", Location: "day=2.ast"},
		"day=2.ast":       {Location: "day=2.ast"}, // since there is such a file
		"old/day=3":       {Location: "old/day=3"},
	} {
		if got, err := source.Parse(text); got != want || got.IsLive() || err != nil {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

func TestLiveSources(t *testing.T) {
	senders := []netip.Addr{netip.MustParseAddr("127.0.0.2"), netip.MustParseAddr("127.0.0.3")}
	for _, c := range []struct {
		text, name string
		want       source.Address
	}{
		{"udp://:8600", "*:8600", source.Address{Scheme: "udp", Port: 8600, Listen: true}},
		{"north=tcp://localhost:1", "north", source.Address{Scheme: "tcp", Host: "localhost", Port: 1}},
		{"tcp://[::1]:1?listen", "[::1]:1", source.Address{Scheme: "tcp", Host: "::1", Port: 1, Listen: true}},
		{
			"udp://239.0.0.1:1?interface=lo&buffer=2MiB&sender=127.0.0.2,::ffff:127.0.0.3", "239.0.0.1:1%lo",
			source.Address{Scheme: "udp", Host: "239.0.0.1", Port: 1, Interface: "lo", Buffer: 2 << 20, Senders: senders},
		},
	} {
		got, err := source.Parse(c.text)
		if err != nil || got.Name != c.name || !reflect.DeepEqual(got.Live, &c.want) {
			t.Errorf("%s: got %q, %+v, %v", c.text, got.Name, got.Live, err)
		}
	}
}

func TestBadSourcesSayWhatToWrite(t *testing.T) {
	for text, want := range map[string]string{
		"north=":                             "a source is empty",
		"http://127.0.0.1:1":                 "write udp://",
		"udp://127.0.0.1:1/path":             "write udp://",
		"udp://127.0.0.1":                    "port from 1 to 65535",
		"udp://127.0.0.1:0":                  "port from 1 to 65535",
		"udp://127.0.0.1:65536":              "port from 1 to 65535",
		"udp://127.0.0.1:1?interface=lo":     "for a multicast group",
		"udp://127.0.0.1:1?buffer=1GiB":      "not a size below 1GiB",
		"udp://127.0.0.1:1?sender=radar":     "not an IP address",
		"udp://127.0.0.1:1?listen":           `no option "listen"`,
		"tcp://127.0.0.1:1?listen=perhaps":   "neither true nor false",
		"tcp://127.0.0.1:1?sender=127.0.0.2": "TCP with listen",
	} {
		if _, err := source.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
