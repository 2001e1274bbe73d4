package raw

import (
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Relation says whether two streams can hold the very same packets.
type Relation int

// Packets that are alike are different ones if the streams are Distinct, the same if they are Same, and kept twice if
// that is Uncertain.
const (
	Distinct Relation = iota
	Uncertain
	Same
)

// RelationOf compares a stream that is arriving with a stored one.
func RelationOf(arriving, stored packet.Stream) Relation {
	a, b := arriving.Origin, stored.Origin
	switch {
	case a.Format == "" || stored.Import == (packet.StreamID{}) || stored.Import == arriving.Import:
		return Distinct
	case b.Format == "":
		return relationByFeed(arriving, stored)
	case a.Channel != b.Channel || HaveDifferentNames(arriving, stored):
		return Distinct
	case a.Estimated != b.Estimated || a.Name != b.Name && arriving.Source != stored.Source:
		return Uncertain
	}
	return Same
}

// relationByFeed is for a recording that was stored before schema 8, with no origin.
func relationByFeed(arriving, stored packet.Stream) Relation {
	channel := arriving.Origin.Channel
	unnamed := stored.Feed == fileName(stored)+channel
	switch {
	case stored.Feed == arriving.Feed, unnamed && arriving.Origin.Name == "":
		return Same
	case stored.Source == arriving.Source && (unnamed || channel == "" && arriving.Origin.Name == ""):
		return Same
	case unnamed, channel == "" && arriving.Origin.Name == "":
		return Uncertain
	}
	return Distinct
}

// HaveDifferentNames says that the user has given two recordings different names.
func HaveDifferentNames(arriving, stored packet.Stream) bool {
	name := stored.Origin.Name
	if stored.Origin.Format == "" && arriving.Origin.Channel == "" && stored.Feed != fileName(stored) {
		name = stored.Feed
	}
	return name != "" && arriving.Origin.Name != "" && name != arriving.Origin.Name
}

// fileName is the feed of a recording that was given no name.
func fileName(s packet.Stream) string {
	if s.Source == "standard input" {
		return "stdin"
	}
	return s.Source[strings.LastIndexAny(s.Source, `/\`)+1:]
}

// MayOverlap says that two lists of sensors do not rule out a common packet.
func MayOverlap(a, b []sensor.ID) bool {
	return len(a) == 0 || len(b) == 0 || slices.ContainsFunc(a, func(id sensor.ID) bool { return slices.Contains(b, id) })
}
