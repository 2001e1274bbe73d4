package report

import (
	"fmt"
	"time"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Notes is what normalizing found out, apart from rows and rejects.
type Notes struct {
	Undefined [256]int64          // blocks by category that have no definition
	Trailers  map[string]*Counted // vendors' bytes, by feed
	Malformed Counted             // explicit fields that stayed opaque
	Unplaced  map[sensor.ID]int64 // reports with no position because their sensor has no site
	// Unfit counts the rejects of senders that seem to use no known edition.
	Unfit map[edition.Key]int64
	// Skewed counts the reports whose own time is over a minute from their time of receipt.
	Skewed   map[sensor.ID]*Counted
	Copies   int64 // reports left out because another feed had brought their packet
	Editions map[FeedEdition]edition.Choice
	// Sites were announced by their sensors, and differ from what was known.
	Sites []sensor.Site

	lastKey    FeedEdition
	lastChoice edition.Choice
}

// FeedEdition is what an edition is remembered for: the same sensor may use another on another feed.
type FeedEdition struct {
	Feed string
	edition.Key
}

// Counted is how often something happened, and the first case.
type Counted struct {
	Count int64
	First string
}

// Add counts one case.
func (c *Counted) Add(example string) { c.Merge(Counted{1, example}) }

// Merge counts later cases.
func (c *Counted) Merge(later Counted) {
	if c.Count == 0 {
		c.First = later.First
	}
	c.Count += later.Count
}

// Merge adds later notes, apart from their sites.
func (n *Notes) Merge(later *Notes) {
	for category, count := range later.Undefined {
		n.Undefined[category] += count
	}
	n.Malformed.Merge(later.Malformed)
	n.Copies += later.Copies
	mergeCounted(&n.Trailers, later.Trailers)
	mergeCounted(&n.Skewed, later.Skewed)
	for id, count := range later.Unplaced {
		put(&n.Unplaced, id, n.Unplaced[id]+count)
	}
	for key, count := range later.Unfit {
		put(&n.Unfit, key, n.Unfit[key]+count)
	}
	for key, choice := range later.Editions {
		put(&n.Editions, key, choice)
	}
}

func mergeCounted[K comparable](into *map[K]*Counted, later map[K]*Counted) {
	for key, counted := range later {
		if (*into)[key] == nil {
			put(into, key, &Counted{})
		}
		(*into)[key].Merge(*counted)
	}
}

// AddOutcome notes what is odd about a part of a packet, short of being a reject.
func (n *Notes) AddOutcome(feed string, o *edition.Outcome) {
	switch {
	case o.Block != nil:
		for i := range o.Block.Malformed {
			n.Malformed.Add(o.Block.Malformed[i].Error())
		}
	case o.Trailer:
		if n.Trailers[feed] == nil {
			put(&n.Trailers, feed, &Counted{First: fmt.Sprintf("%X", o.Data)})
		}
		n.Trailers[feed].Count++
	case o.Err == nil:
		n.Undefined[o.Data[0]]++
	}
}

func (n *Notes) addClockOffset(row *Row) {
	offset := time.Duration(row.Time - row.ReceivedAt)
	if offset.Abs() <= time.Minute {
		return
	}
	if n.Skewed[row.Sensor] == nil {
		direction := " ahead of"
		if offset < 0 {
			direction = " behind"
		}
		put(&n.Skewed, row.Sensor, &Counted{First: offset.Abs().Round(time.Second).String() + direction})
	}
	n.Skewed[row.Sensor].Count++
}

func (n *Notes) addEdition(key FeedEdition, choice edition.Choice) {
	if key != n.lastKey || choice != n.lastChoice {
		n.lastKey = key
		n.lastChoice = choice
		put(&n.Editions, key, choice)
	}
}
