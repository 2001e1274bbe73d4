package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
)

// Output is a destination and what has gone to it.
type Output struct {
	Destination
	Tally

	target Target
}

// Tally counts packets.
type Tally struct {
	Packets, Bytes int64
	// First and Last are the least and the greatest time of receipt.
	First, Last int64
	// LeftOut counts the pieces of damaged recordings that the format has no place for.
	LeftOut int64
}

func (t *Tally) add(p packet.OnFeed) {
	if t.Packets == 0 {
		t.First, t.Last = p.Time, p.Time
	}
	t.Packets++
	t.Bytes += int64(len(p.Data))
	t.First = min(t.First, p.Time)
	t.Last = max(t.Last, p.Time)
}

// Router is a target that sends each feed to its own destinations.
type Router struct {
	Outputs []*Output

	byFeed map[string][]*Output
	rest   []*Output
}

// ParseRoutes reads targets, each with an optional FEED= before it. Those without take all other feeds.
func ParseRoutes(routes []string, format string) (*Router, error) {
	r := &Router{byFeed: map[string][]*Output{}}
	for _, route := range routes {
		feed, text, named := strings.Cut(route, "=")
		// An = may also be part of a URL or of a path.
		if !named || strings.Contains(feed, "://") || filepath.IsAbs(feed) || strings.HasPrefix(feed, ".") {
			feed, text, named = "", route, false
		}
		if text == "" || named && feed == "" {
			return nil, fmt.Errorf("target %q: write TARGET or FEED=TARGET", route)
		}
		d, err := ParseDestination(text, format)
		if err != nil {
			return nil, err
		}
		o := r.output(d)
		switch {
		case named && !slices.Contains(r.byFeed[feed], o):
			r.byFeed[feed] = append(r.byFeed[feed], o)
		case !named && !slices.Contains(r.rest, o):
			r.rest = append(r.rest, o)
		}
	}
	return r, nil
}

// output returns the one for a destination, and adds it if it is new.
func (r *Router) output(d Destination) *Output {
	for _, o := range r.Outputs {
		if o.identity() == d.identity() {
			return o
		}
	}
	o := &Output{Destination: d}
	r.Outputs = append(r.Outputs, o)
	return o
}

// identity is the same for two spellings of a path, which must share one open file.
func (d Destination) identity() string {
	if path, err := filepath.Abs(d.text); err == nil && d.IsFile() {
		return path
	}
	return d.text
}

// Feeds returns the feeds that routes name, and whether the others have a destination too.
func (r *Router) Feeds() (named []string, takesRest bool) {
	return slices.Sorted(maps.Keys(r.byFeed)), len(r.rest) > 0
}

// FeedsOf returns the feeds that are routed to an output by name, and whether it takes those that no route names.
func (r *Router) FeedsOf(o *Output) (named []string, takesRest bool) {
	named, _ = r.Feeds()
	named = slices.DeleteFunc(named, func(feed string) bool { return !slices.Contains(r.byFeed[feed], o) })
	return named, slices.Contains(r.rest, o)
}

// Open opens every destination, or none.
func (r *Router) Open(ctx context.Context, stdout io.Writer) (err error) {
	for _, o := range r.Outputs {
		o.target, err = o.Open(ctx, stdout)
		if err != nil {
			return errors.Join(err, r.Close())
		}
	}
	return nil
}

// Write returns recording.ErrLeftOut if no destination took the packet.
func (r *Router) Write(p packet.OnFeed) error {
	outputs, isNamed := r.byFeed[p.Feed]
	if !isNamed {
		outputs = r.rest
	}
	result := recording.ErrLeftOut
	for _, o := range outputs {
		err := o.target.Write(p)
		switch {
		case err == nil:
			o.add(p)
			result = nil
		case errors.Is(err, recording.ErrLeftOut):
			o.LeftOut++
		default:
			return err
		}
	}
	return result
}

// Flush flushes every destination.
func (r *Router) Flush() error { return r.each(Target.Flush) }

// Close closes every destination that is open.
func (r *Router) Close() error { return r.each(Target.Close) }

func (r *Router) each(do func(Target) error) (err error) {
	for _, o := range r.Outputs {
		if o.target != nil {
			err = cmp.Or(err, do(o.target))
		}
	}
	return err
}
