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

// Tail is the end of a tracklet: all that a later slice needs to continue it.
// It holds nothing from far back, so that a change to old data soon stops spreading.
type Tail struct {
	tailHeader
	// Callsigns are the flight's last few, the latest last.
	Callsigns []string
	// Points begins with the tracklet's last report.
	Points []tailPoint
	// Witness is Target.Witness.
	Witness Source
	// Margin is not stored. It has the tracklet's reports in the margin before the slice at hand, with that slice's texts.
	Margin []*Report
}

// tailHeader is stored field by field, as are phase and tailPoint. Their order and sizes are the stored form.
type tailHeader struct {
	Identity int32
	Kind     Kind
	Phase    phase
}

// tailPoint is as much of a report as is needed to continue from it.
type tailPoint struct {
	Time           int64
	Source         Source
	Track          int32
	Position       geo.Vector
	Level, RangeNM float32
	Squawk         int16
	Flags          Flags
	SensorType     SensorType
}

func (t *Tail) lastTime() int64 { return t.Points[0].Time }

// OpenUntil is the time after which nothing can continue it. That is at most MaxGap after its last report.
func (t *Tail) OpenUntil() int64 { return t.lastTime() + MaxGap }

// newTailPoint gives a report that has no reliable squawk the target's latest.
func newTailPoint(r *Report, latestSquawk int16) tailPoint {
	p := tailPoint{
		Time: r.Time, Source: r.Source, Track: r.Track, Position: r.Position, Level: r.Level, RangeNM: r.RangeNM,
		Squawk: r.Squawk, Flags: r.Flags &^ fromTail, SensorType: r.SensorType,
	}
	if !r.HasSquawk() {
		p.Squawk = latestSquawk
		p.Flags &^= SquawkDoubtful
	}
	return p
}

func (p tailPoint) report(kind Kind, callsign int32) Report {
	return Report{
		Time: p.Time, Source: p.Source, Track: p.Track, Position: p.Position, Level: p.Level, RangeNM: p.RangeNM,
		Squawk: p.Squawk, Flags: p.Flags | fromTail, SensorType: p.SensorType,
		Address: None, Callsign: callsign, Kind: kind,
	}
}

// tailPoints picks two reports, which give a velocity, of each source that the next slice may have to go by:
// the one that reported last, and those that give no address.
func (a *association) tailPoints(reports indexes) []tailPoint {
	const maxSources = 4
	type trackEnd struct{ before, last *Report }
	var ends []trackEnd
	last := a.at(reports[len(reports)-1])
	squawk := int16(None)
	for _, i := range slices.Backward(reports) {
		r := a.at(i)
		if squawk == None && r.HasSquawk() {
			squawk = r.Squawk
		}
		if seconds(last.Time-r.Time) > maxCoastS {
			break
		}
		if !r.HasPosition() {
			continue
		}
		n := slices.IndexFunc(ends, func(e trackEnd) bool { return e.last.Source == r.Source })
		if n < 0 {
			isNeeded := len(ends) == 0 || r.identity() == None && !r.Has(fromTail)
			if isNeeded && len(ends) < maxSources {
				ends = append(ends, trackEnd{last: r})
			}
			continue
		}
		e := &ends[n]
		if r.Track == e.last.Track && (e.before == nil || seconds(e.last.Time-e.before.Time) < goodBaselineS) {
			e.before = r
		}
	}

	points := []tailPoint{newTailPoint(last, squawk)}
	for _, e := range ends {
		for _, r := range []*Report{e.before, e.last} {
			if r != nil && r != last {
				points = append(points, newTailPoint(r, squawk))
			}
		}
	}
	return points
}

const tailVersion = 1

// Encode gives the form that is stored: the version, the number of points, the header, the points and the callsigns.
func (t *Tail) Encode() []byte {
	data := []byte{tailVersion, byte(len(t.Points))}
	// Neither can fail, since all their fields have a fixed size.
	data, _ = binary.Append(data, binary.LittleEndian, &t.tailHeader)
	data, _ = binary.Append(data, binary.LittleEndian, t.Points)
	return append(data, strings.Join(t.Callsigns, "\x00")...)
}

// DecodeTail reads what Encode gave.
func DecodeTail(data []byte) (*Tail, error) {
	if len(data) < 2 || data[0] != tailVersion || data[1] == 0 {
		return nil, errors.New("it is not in a format that this release knows")
	}
	t := &Tail{Points: make([]tailPoint, data[1])}
	rest := bytes.NewBuffer(data[2:])
	for _, part := range []any{&t.tailHeader, t.Points} {
		if err := binary.Read(rest, binary.LittleEndian, part); err != nil {
			return nil, fmt.Errorf("it is cut short: %w", err)
		}
	}
	if rest.Len() > 0 {
		t.Callsigns = strings.Split(rest.String(), "\x00")
	}
	return t, nil
}
