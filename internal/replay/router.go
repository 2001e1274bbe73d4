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
	// LeftOut counts the stretches of damaged recordings that the format has no place for.
	LeftOut int64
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
		i := slices.IndexFunc(r.Outputs, func(o *Output) bool { return o.identity() == d.identity() })
		if i < 0 {
			i, r.Outputs = len(r.Outputs), append(r.Outputs, &Output{Destination: d})
		}
		switch o := r.Outputs[i]; {
		case named && !slices.Contains(r.byFeed[feed], o):
			r.byFeed[feed] = append(r.byFeed[feed], o)
		case !named && !slices.Contains(r.rest, o):
			r.rest = append(r.rest, o)
		}
	}
	return r, nil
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
	return slices.DeleteFunc(named, func(feed string) bool { return !slices.Contains(r.byFeed[feed], o) }), slices.Contains(r.rest, o)
}

// Open opens every destination, or none.
func (r *Router) Open(ctx context.Context, stdout io.Writer) (err error) {
	for _, o := range r.Outputs {
		if o.target, err = o.Open(ctx, stdout); err != nil {
			return errors.Join(err, r.Close())
		}
	}
	return nil
}

// Write returns recording.ErrLeftOut if no destination took the packet.
func (r *Router) Write(p packet.OnFeed) error {
	outputs, result := r.rest, recording.ErrLeftOut
	if named, ok := r.byFeed[p.Feed]; ok {
		outputs = named
	}
	for _, o := range outputs {
		switch err := o.target.Write(p); {
		case err == nil:
			if o.Packets == 0 {
				o.First, o.Last = p.Time, p.Time
			}
			o.Packets, o.Bytes, o.First, o.Last, result = o.Packets+1, o.Bytes+int64(len(p.Data)), min(o.First, p.Time), max(o.Last, p.Time), nil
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
