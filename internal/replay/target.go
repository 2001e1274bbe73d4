package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
)

// Formats are those that a replay offers for a file.
var Formats = []string{"raw", "pcap", "pcapng", "final", "vcr"}

var formatByExtension = map[string]string{
	"": "raw", ".ast": "raw", ".raw": "raw", ".bin": "raw", ".pcap": "pcap", ".pcapng": "pcapng",
	".ff": "final", ".final": "final", ".vcr": "vcr", ".jsonl": "vcr",
}

// Target is where packets go.
type Target interface {
	// Write may return recording.ErrLeftOut.
	Write(p packet.OnFeed) error
	// Flush is called before a pause.
	Flush() error
	Close() error
}

// Destination is a target as a user names it: "-", a file, udp://HOST:PORT or tcp://HOST:PORT.
type Destination struct {
	// Format is one of Formats, and empty for a network.
	Format string

	text    string
	network *endpoint
}

// ParseDestination checks a destination without touching it. With no format, a file's extension picks one.
func ParseDestination(text, format string) (d Destination, err error) {
	d.text = text
	switch {
	case strings.Contains(text, "://"):
		d.network, err = parseEndpoint(text)
		if err != nil {
			return d, fmt.Errorf("target %s: %w", text, err)
		}
	case strings.HasPrefix(text, "udp:") || strings.HasPrefix(text, "tcp:"):
		return d, fmt.Errorf("target %s: %w", text, errEndpoint)
	default:
		d.Format = cmp.Or(format, formatByExtension[strings.ToLower(filepath.Ext(text))])
		if d.Format == "" {
			return d, fmt.Errorf("target %s: the extension picks the format: "+
				".ast (raw), .pcap, .pcapng, .ff (final) or .vcr", text)
		}
	}
	return d, nil
}

// IsNetwork says that whoever receives the packets expects them at their pace.
func (d Destination) IsNetwork() bool { return d.network != nil }

// IsFile says that the destination is a path.
func (d Destination) IsFile() bool { return d.network == nil && d.text != "-" }

func (d Destination) String() string { return d.text }

// Open creates the file or the socket.
func (d Destination) Open(ctx context.Context, stdout io.Writer) (Target, error) {
	if d.IsNetwork() {
		target, err := d.network.open(ctx)
		if err != nil {
			return nil, fmt.Errorf("target %s: %w", d, err)
		}
		return target, nil
	}
	if !d.IsFile() {
		return recording.NewWriter(d.Format, stdout)
	}
	file, err := os.Create(d.text)
	if err != nil {
		return nil, err
	}
	target, err := recording.NewWriter(d.Format, file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return fileTarget{Target: target, file: file}, nil
}

type fileTarget struct {
	Target
	file *os.File
}

func (t fileTarget) Close() error { return cmp.Or(t.Target.Close(), t.file.Close()) }
