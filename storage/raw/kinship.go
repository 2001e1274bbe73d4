package raw

import (
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Kinship says whether two streams can hold the very same packets.
type Kinship int

// Packets that are alike are different ones if the streams are Apart, the same if they are Kin, and kept twice if that is Unsure.
const (
	Apart Kinship = iota
	Unsure
	Kin
)

// KinshipOf compares a stream that is arriving with a stored one.
func KinshipOf(arriving, stored packet.Stream) Kinship {
	a, b := arriving.Origin, stored.Origin
	switch {
	case a.Format == "" || stored.Import == (packet.StreamID{}) || stored.Import == arriving.Import:
		return Apart
	case b.Format == "":
		return kinshipByFeed(arriving, stored)
	case a.Channel != b.Channel || AreNamedApart(arriving, stored):
		return Apart
	case a.Estimated != b.Estimated || a.Name != b.Name && arriving.Source != stored.Source:
		return Unsure
	}
	return Kin
}

// kinshipByFeed is for a recording that was stored before schema 8, with no origin.
func kinshipByFeed(arriving, stored packet.Stream) Kinship {
	channel := arriving.Origin.Channel
	switch unnamed := stored.Feed == fileName(stored)+channel; {
	case stored.Feed == arriving.Feed, unnamed && arriving.Origin.Name == "":
		return Kin
	case stored.Source == arriving.Source && (unnamed || channel == "" && arriving.Origin.Name == ""):
		return Kin
	case unnamed, channel == "" && arriving.Origin.Name == "":
		return Unsure
	}
	return Apart
}

// AreNamedApart says that the user has given two recordings different names.
func AreNamedApart(arriving, stored packet.Stream) bool {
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

// MayMeet says that two lists of sensors do not rule out a common packet.
func MayMeet(a, b []sensor.ID) bool {
	return len(a) == 0 || len(b) == 0 || slices.ContainsFunc(a, func(id sensor.ID) bool { return slices.Contains(b, id) })
}
