// Package source reads what a user names as a source of packets.
package source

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

	"github.com/dustin/go-humanize"
)

// Source is a file, a folder, "-" or a network address.
type Source struct {
	// Name is the feed's; if empty it comes from the location.
	Name     string
	Location string

	// Live is nil for a recording.
	Live *Address
}

// Address is a live source: udp://ADDRESS:PORT or tcp://HOST:PORT, with its options.
type Address struct {
	Scheme, Host string
	Port         uint16
	Interface    string
	Senders      []netip.Addr
	Buffer       int
	Listen       bool
}

// Parse reads "[NAME=]LOCATION".
func Parse(text string) (Source, error) {
	name, location, named := strings.Cut(text, "=")
	_, err := os.Stat(text)
	if err == nil || !named || strings.ContainsAny(name, `/\`) { // then any "=" is part of the path
		name = ""
		location = text
	}
	return New(name, location)
}

// New checks a location. name may be empty.
func New(name, location string) (Source, error) {
	s := Source{Name: name, Location: location}
	if location == "" {
		return s, errors.New("a source is empty: give a file, a folder, - or udp://ADDRESS:PORT")
	}
	if !strings.Contains(location, "://") {
		return s, nil
	}
	var err error
	if s.Live, err = parseAddress(location); err != nil {
		return s, fmt.Errorf("source %s: %w", location, err)
	}
	if name == "" {
		s.Name = net.JoinHostPort(cmp.Or(s.Live.Host, "*"), strconv.Itoa(int(s.Live.Port)))
		if s.Live.Interface != "" {
			s.Name += "%" + s.Live.Interface
		}
	}
	return s, nil
}

// IsLive reports whether the source has no end.
func (s Source) IsLive() bool { return s.Live != nil }

func parseAddress(location string) (*Address, error) {
	u, err := url.Parse(location)
	if err != nil || u.Scheme != "udp" && u.Scheme != "tcp" || strings.Trim(u.Path, "/") != "" || u.User != nil {
		return nil, errors.New("write udp://ADDRESS:PORT or tcp://HOST:PORT")
	}
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if err != nil || port == 0 {
		return nil, errors.New("it needs a port from 1 to 65535")
	}
	a := &Address{Scheme: u.Scheme, Host: u.Hostname(), Port: uint16(port)}
	a.Listen = a.Host == "" || net.ParseIP(a.Host).IsUnspecified()
	options, err := url.ParseQuery(u.RawQuery)
	for name, values := range options {
		for value := range strings.SplitSeq(strings.Join(values, ","), ",") {
			err = cmp.Or(err, a.set(name, value))
		}
	}
	if err == nil && a.Scheme == "tcp" && !a.Listen && len(a.Senders) > 0 {
		err = errors.New("sender is for UDP, or for TCP with listen")
	}
	return a, err
}

func (a *Address) set(option, value string) error {
	switch a.Scheme + " " + option {
	case "udp sender", "tcp sender":
		sender, err := netip.ParseAddr(value)
		a.Senders = append(a.Senders, sender.Unmap().WithZone(""))
		if err != nil {
			return fmt.Errorf("sender %q is not an IP address", value)
		}
	case "udp interface":
		a.Interface = value
		if !net.ParseIP(a.Host).IsMulticast() {
			return errors.New("interface is for a multicast group; to choose one otherwise, listen on its address")
		}
	case "udp buffer":
		size, err := humanize.ParseBytes(value)
		a.Buffer = int(size)
		if err != nil || size == 0 || size >= 1<<30 {
			return fmt.Errorf("buffer %q is not a size below 1GiB, such as 64MiB", value)
		}
	case "tcp listen":
		listen, err := strconv.ParseBool(cmp.Or(value, "true"))
		a.Listen = listen
		if err != nil {
			return fmt.Errorf("listen %q is neither true nor false", value)
		}
	default:
		return fmt.Errorf("it has no option %q: udp takes interface, sender and buffer, and tcp takes listen and sender",
			option)
	}
	return nil
}

// Resolve looks the host up. With none, it is every address of this machine.
func (a *Address) Resolve(ctx context.Context) (netip.AddrPort, error) {
	ip, err := netip.ParseAddr(cmp.Or(a.Host, "::"))
	if err != nil {
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", a.Host)
		if err != nil {
			return netip.AddrPort{}, err
		}
		ip = slices.MinFunc(found, func(x, y netip.Addr) int { return x.Unmap().Compare(y.Unmap()) }) // IPv4 first
	}
	return netip.AddrPortFrom(ip.Unmap(), a.Port), nil
}
