package associate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/internal/geo"
)

// Tail is all that a later slice needs to know of a leg. It holds nothing from far back, so that a change to old data soon stops spreading.
type Tail struct {
	tailHead
	// Callsigns are the flight's last few, the latest last.
	Callsigns []string
	Points    []point
}

type tailHead struct {
	Identity int32
	Kind     Kind
	Phase    phase
}

// point is as much of a report as is needed to go on from it.
type point struct {
	Time           int64
	Source         Source
	Track          int32
	Position       geo.Vector
	Level, RangeNM float32
	Squawk         int16
	Flags          Flags
	SensorType     SensorType
}

func (p point) report(kind Kind, callsign int32) Report {
	return Report{
		Time: p.Time, Source: p.Source, Address: None, Track: p.Track, Callsign: callsign, Position: p.Position,
		Level: p.Level, RangeNM: p.RangeNM, Squawk: p.Squawk, Flags: p.Flags | carried, Kind: kind, SensorType: p.SensorType,
	}
}

// tailPoints are the last report, and one some seconds before it, of the sources that the next slice may have to go by:
// the one that reported last, and those that give no address.
func (a *association) tailPoints(reports run) []point {
	const mostSources, baseS = 4, 7
	type ending struct{ last, before *Report }
	var endings []*ending
	end := a.at(reports[len(reports)-1])
	squawk := int16(None)
	for _, i := range slices.Backward(reports) {
		r := a.at(i)
		if squawk == None && r.hasSquawk() {
			squawk = r.Squawk
		}
		if seconds(end.Time-r.Time) > longestCoastS {
			break
		}
		if !r.HasPosition() {
			continue
		}
		n := slices.IndexFunc(endings, func(e *ending) bool { return e.last.Source == r.Source })
		if n < 0 && len(endings) < mostSources && (len(endings) == 0 || r.identity() == None && !r.Has(carried)) {
			endings = append(endings, &ending{last: r})
		} else if n >= 0 && r.Track == endings[n].last.Track {
			if e := endings[n]; e.before == nil || seconds(e.last.Time-e.before.Time) < baseS {
				e.before = r
			}
		}
	}
	kept := []*Report{end}
	for _, e := range endings {
		kept = append(kept, e.before, e.last)
	}
	var points []point
	for n, r := range kept {
		if r != nil && (n == 0 || r != end) {
			p := point{r.Time, r.Source, r.Track, r.Position, r.Level, r.RangeNM, r.Squawk, r.Flags &^ carried, r.SensorType}
			if !r.hasSquawk() {
				p.Squawk, p.Flags = squawk, p.Flags&^SquawkDoubtful
			}
			points = append(points, p)
		}
	}
	return points
}

const tailVersion = 1

// Encode gives the form that is stored.
func (t *Tail) Encode() []byte {
	// Neither can fail, since all their fields have a fixed size.
	data, _ := binary.Append([]byte{tailVersion, byte(len(t.Points))}, binary.LittleEndian, &t.tailHead)
	data, _ = binary.Append(data, binary.LittleEndian, t.Points)
	return append(data, strings.Join(t.Callsigns, "\x00")...)
}

// DecodeTail reads what Encode gave.
func DecodeTail(data []byte) (*Tail, error) {
	if len(data) < 2 || data[0] != tailVersion || data[1] == 0 {
		return nil, errors.New("it is not in a format that this release knows")
	}
	t, r := &Tail{Points: make([]point, data[1])}, bytes.NewBuffer(data[2:])
	if err := errors.Join(binary.Read(r, binary.LittleEndian, &t.tailHead), binary.Read(r, binary.LittleEndian, t.Points)); err != nil {
		return nil, fmt.Errorf("it is cut short: %w", err)
	}
	if r.Len() > 0 {
		t.Callsigns = strings.Split(r.String(), "\x00")
	}
	return t, nil
}
