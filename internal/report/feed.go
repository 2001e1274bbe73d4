package report

import (
	"maps"
	"slices"

	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Feed is what a normalizer remembers about one feed.
type Feed struct {
	name       string
	normalizer *Normalizer
	decoder    *edition.Decoder
	// confirmed is when each sensor last announced the site that was in force.
	confirmed map[sensor.ID]int64

	// clocks is how far each sensor's latest CAT002 time was ahead of its receipt; sensor.None has the latest of all.
	clocks map[sensor.ID]int64
	// unfit has the senders whose latest blocks fitted no edition.
	unfit map[edition.Key]bool

	// Of the group being normalized.
	context     Context
	noted       []edition.Key
	assessments []assessment
	sought      []sensor.ID // looked for in vain among the CAT002 messages to come
}

// Context is what the rows of a raw group depend on besides its packets. It is stored with the group.
type Context struct {
	// These hold, by edition.Key, the edition of each key's first block: in FixedEditions if a user
	// chose it, or else in LatestEditions if it was the newest known, or else in Editions.
	Editions       map[string]string `json:"editions,omitempty"`
	LatestEditions map[string]string `json:"latest_editions,omitempty"`
	FixedEditions  map[string]string `json:"fixed_editions,omitempty"`
	// Decisions has, in order, what became of the blocks that put those editions in doubt.
	Decisions []edition.Decision `json:"rulings,omitempty"`
	// Clocks holds, by sensor, the nanoseconds by which its clock led the time of receipt at its first CAT001 plot.
	Clocks map[sensor.ID]int64 `json:"clocks,omitempty"`
	// Unfit has, by edition.Key, the senders whose blocks before the group fitted no edition.
	Unfit map[string]bool `json:"unfit,omitempty"`
	// Copies lists the packets, by place in the group, that make no rows because another stream brought them first.
	Copies Copies `json:"copies,omitempty"`
}

// NewFeed returns the state for a feed's first packets.
func (n *Normalizer) NewFeed(name string) *Feed {
	return &Feed{
		name:       name,
		normalizer: n,
		decoder:    edition.NewDecoder(n.catalog, n.overrides, &n.block),
		confirmed:  map[sensor.ID]int64{},
		clocks:     map[sensor.ID]int64{},
		unfit:      map[edition.Key]bool{},
	}
}

// Prime starts a decoder from the group's editions.
// A sensor that had the newest is detected again once there is a newer one.
func (c Context) Prime(d *edition.Decoder, known *catalog.Catalog) {
	d.Follow(c.Decisions)
	remember := func(editions map[string]string, fixed bool) {
		for text, name := range editions {
			if key, err := edition.ParseKey(text); err == nil {
				d.Remember(key, edition.Choice{Name: name, Fixed: fixed})
			}
		}
	}
	remember(c.Editions, false)
	remember(c.FixedEditions, true)
	for text, name := range c.LatestEditions {
		key, err := edition.ParseKey(text)
		if err != nil {
			continue
		}
		if category := known.Category(key.Category); category != nil && category.Latest().Name == name {
			d.Remember(key, edition.Choice{Name: name})
		}
	}
}

// Repeat normalizes a stored group as it was the first time, apart from new sites, definitions and overrides.
func (n *Normalizer) Repeat(run packet.Run, c Context, sink Sink) Context {
	f := n.NewFeed(run.Stream.Feed)
	c.Prime(f.decoder, n.catalog)
	maps.Copy(f.clocks, c.Clocks)
	for text := range c.Unfit {
		if key, err := edition.ParseKey(text); err == nil {
			f.unfit[key] = true
		}
	}
	return n.NormalizeOnce(f, run, len(run.Packets), c.Copies, sink)
}

// noteEdition records the choice for the block just decoded.
func (f *Feed) noteEdition() {
	key, choice := f.decoder.Last()
	n := f.normalizer
	n.Notes.addEdition(FeedEdition{f.name, key}, choice)
	if len(f.noted) > 0 && f.noted[len(f.noted)-1] == key || slices.Contains(f.noted, key) {
		return
	}
	f.noted = append(f.noted, key)
	category := n.catalog.Category(key.Category)
	switch {
	case choice.Fixed:
		put(&f.context.FixedEditions, key.String(), choice.Name)
	case choice.Name != category.Latest().Name:
		put(&f.context.Editions, key.String(), choice.Name)
	case len(category.Editions) > 1:
		put(&f.context.LatestEditions, key.String(), choice.Name)
	}
}

func put[M ~map[K]V, K comparable, V any](m *M, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// IsZero reports whether there is nothing to store.
func (c Context) IsZero() bool {
	editions := len(c.Editions) + len(c.LatestEditions) + len(c.FixedEditions)
	return editions+len(c.Decisions)+len(c.Clocks)+len(c.Unfit)+len(c.Copies) == 0
}

// Remember starts the feed from the editions that it had when it last had packets.
func (f *Feed) Remember(editions map[edition.Key]string) {
	for key, name := range editions {
		f.decoder.Remember(key, edition.Choice{Name: name})
	}
}

// Recount is Repeat for a sink that has no use for positions or notes.
// Sites move plots, but make no more or fewer of them.
func (n *Normalizer) Recount(run packet.Run, c Context, sink Sink) {
	n.Notes = Notes{}
	n.Sites = sensor.Sites{}
	n.Repeat(run, c, sink)
}

// WarmUp lets a feed learn its editions and clocks from packets whose rows are stored already.
func (n *Normalizer) WarmUp(f *Feed, run packet.Run) {
	const enough = 1024
	run = run.Slice(max(run.First, run.End()-enough), run.End())
	notes := n.Notes
	n.Notes = Notes{}
	n.Normalize(f, run, len(run.Packets), discard{})
	notes.Sites = append(notes.Sites, n.Notes.Sites...)
	n.Notes = notes
}

type discard struct{}

func (discard) Row(*Row)      {}
func (discard) Reject(Reject) {}
