// Package intake turns what a user names as sources into streams of numbered, dated packets.
package intake

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Source is a file, a folder, "-" or a network address.
type Source struct {
	// Name is the feed's; if empty it comes from the location.
	Name     string
	Location string

	live *address
}

// address is a live source: udp://ADDRESS:PORT or tcp://HOST:PORT, with its options.
type address struct {
	scheme, host string
	port         uint16
	iface        string
	senders      []netip.Addr
	buffer       int
	listen       bool
}

// ParseSource reads "[NAME=]LOCATION".
func ParseSource(text string) (Source, error) {
	name, location, named := strings.Cut(text, "=")
	if _, err := os.Stat(text); err == nil || !named || strings.ContainsAny(name, `/\`) {
		name, location = "", text
	}
	return NewSource(name, location)
}

// NewSource checks a location. name may be empty.
func NewSource(name, location string) (Source, error) {
	s := Source{Name: name, Location: location}
	if location == "" {
		return s, errors.New("a source is empty: give a file, a folder, - or udp://ADDRESS:PORT")
	}
	if !strings.Contains(location, "://") {
		return s, nil
	}
	var err error
	if s.live, err = parseAddress(location); err != nil {
		return s, fmt.Errorf("source %s: %w", location, err)
	}
	s.Name = cmp.Or(name, net.JoinHostPort(cmp.Or(s.live.host, "*"), strconv.Itoa(int(s.live.port))))
	return s, nil
}

// IsLive says that the source has no end.
func (s Source) IsLive() bool { return s.live != nil }

func parseAddress(location string) (*address, error) {
	u, err := url.Parse(location)
	if err != nil || u.Scheme != "udp" || strings.Trim(u.Path, "/") != "" {
		return nil, errors.New("write udp://ADDRESS:PORT")
	}
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if err != nil || port == 0 {
		return nil, errors.New("it needs a port from 1 to 65535")
	}
	return &address{scheme: u.Scheme, host: u.Hostname(), port: uint16(port)}, nil
}

func (a *address) resolve(ctx context.Context) (netip.AddrPort, error) {
	ip, err := netip.ParseAddr(cmp.Or(a.host, "::"))
	if err != nil {
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", a.host)
		if err != nil {
			return netip.AddrPort{}, err
		}
		ip = slices.MinFunc(found, func(x, y netip.Addr) int { return x.Unmap().Compare(y.Unmap()) }) // IPv4 first
	}
	return netip.AddrPortFrom(ip.Unmap(), a.port), nil
}
