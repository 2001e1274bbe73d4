package associate

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/varints"
)

const sliceLength = int64(150 * time.Second)

var unknown = float32(math.NaN())

// scene is some reports near 0°, 0°, where its sensors stand.
type scene struct {
	reports []Report
	texts   []string
}

// actor adds a report every 4 s as it goes east. Its fields may be changed between the moves.
type actor struct {
	Report
	scene               *scene
	callsign            string
	second, east, north float64
	// spoil may change each report.
	spoil func(r *Report, second float64)
}

// radarTarget is a Mode A/C target at FL 200, 20 NM north of the radar.
func (s *scene) radarTarget(squawk int16) *actor {
	return &actor{scene: s, north: 20, Report: Report{
		Source: SourceOf(48, 1), SensorType: Radar, Address: None, Track: None, Squawk: squawk, Level: 200, Flags: HasLatLon,
	}}
}

// modeS is a radarTarget that has an address and a callsign.
func (s *scene) modeS(callsign string) *actor {
	a := s.radarTarget(1234)
	a.Address, a.callsign = 0xAAAAA1, callsign
	return a
}

func (s *scene) adsb(callsign string) *actor {
	a := s.modeS(callsign)
	a.Source, a.SensorType, a.Squawk = SourceOf(21, 2), ADSB, None
	a.Flags |= Airborne
	return a
}

func (a *actor) at(level float32) *actor {
	a.Level = level
	return a
}

func (a *actor) named(callsign string) *actor {
	a.callsign = callsign
	return a
}

func (a *actor) grounded(isOnGround bool) *actor {
	a.Flags &^= OnGround | Airborne
	if isOnGround {
		a.Flags |= OnGround
	} else {
		a.Flags |= Airborne
	}
	return a
}

// unseen moves it without a report. A negative speed is to the west.
func (a *actor) unseen(lastsS, kt float64) *actor {
	a.second += lastsS
	a.east += kt * lastsS / 3600
	return a
}

func (a *actor) move(lastsS, kt float64, fpm float32) *actor {
	for range int(lastsS / 4) {
		r := a.Report
		r.Time, r.Callsign = int64(a.second*1e9), a.scene.text(a.callsign)
		r.SpeedKt = unknown
		if r.SensorType != Radar {
			r.SpeedKt = float32(math.Abs(kt))
		}
		place(&r, a.east, a.north)
		if a.spoil != nil {
			a.spoil(&r, a.second)
		}
		a.scene.reports = append(a.scene.reports, r)
		a.unseen(4, kt)
		a.Level += fpm / 1500
	}
	return a
}

// during spoils its reports from one second to another.
func (a *actor) during(from, to float64, spoil func(r *Report)) *actor {
	a.spoil = func(r *Report, second float64) {
		if from <= second && second < to {
			spoil(r)
		}
	}
	return a
}

func place(r *Report, east, north float64) {
	r.Position = geo.OnSphereNM(north/60, east/60)
	if r.Has(PolarOnly) {
		r.Position = geo.Vector{float32(east), float32(north)}
	}
	r.RangeNM = float32(math.Hypot(east, north))
}

func (s *scene) text(text string) int32 {
	s.texts = appendNew(appendNew(s.texts, ""), text)
	return int32(slices.Index(s.texts, text))
}

func (s *scene) between(from, to int64) []Report {
	find := func(t int64) int {
		n, _ := slices.BinarySearchFunc(s.reports, t, func(r Report, t int64) int { return cmp.Compare(r.Time, t) })
		return n
	}
	return s.reports[find(from):find(to)]
}

// chains goes through the slices with no screening, and adds up the tracklets that follow each other.
// It checks on its way that each comes back as it was stored.
func (s *scene) chains(t *testing.T) []*Stats {
	slices.SortStableFunc(s.reports, func(x, y Report) int { return cmp.Compare(x.Time, y.Time) })
	var chains []*Stats
	var open []*Tail
	chainOf := map[*Tail]*Stats{}
	for start := int64(0); start <= s.reports[len(s.reports)-1].Time; start += sliceLength {
		end := start + sliceLength
		slice := &Slice{Start: start, Reports: s.between(start, end), After: s.between(end, end+Margin), Texts: s.texts}
		open = slices.DeleteFunc(open, func(tail *Tail) bool { return chainOf[tail] == nil || tail.OpenUntil() < start })
		for _, tracklet := range Tracklets(slice, open, func([]*Target) {}) {
			chain := &Stats{Kind: tracklet.Kind, First: tracklet.First, Traits: Traits{IsJudged: true}}
			var previous *Tail
			for _, n := range tracklet.Continues {
				previous = open[n]
				if !tracklet.NewFlight {
					chain = chainOf[previous]
				}
				delete(chainOf, previous)
			}
			expectStoredWhole(t, tracklet, previous, start)
			addTo(chain, tracklet, slice)
			chains = appendNew(chains, chain)
			if tracklet.Tail != nil {
				open = append(open, tracklet.Tail)
				chainOf[tracklet.Tail] = chain
			}
		}
	}
	return chains
}

func addTo(chain *Stats, tracklet *Tracklet, slice *Slice) {
	chain.Last, chain.Address = tracklet.Last, cmp.Or(chain.Address, tracklet.Address)
	chain.Count += tracklet.Count
	chain.FlownNM += tracklet.FlownNM
	chain.Callsigns.AddAll(tracklet.Callsigns)
	chain.Squawks.AddAll(tracklet.Squawks)
	chain.Add(&tracklet.Traits)
	for _, i := range tracklet.Reports {
		if r := &slice.Reports[i]; r.HasLevel() {
			chain.IncludeLevel(r.Level)
		}
	}
}

func expectStoredWhole(t *testing.T, tracklet *Tracklet, previous *Tail, start int64) {
	t.Helper()
	stats := Stats{Kind: tracklet.Kind, Address: tracklet.Address, Sensors: tracklet.Sensors}
	in := varints.Reader{Rest: tracklet.Append(nil, start, &Stats{})}
	stats.Read(&in, start, &Stats{})
	if !in.Finished() || !reflect.DeepEqual(stats, tracklet.Stats) {
		t.Fatalf("the stats %+v come back as %+v", tracklet.Stats, stats)
	}
	if tracklet.Tail == nil {
		return
	}
	in = varints.Reader{Rest: tracklet.Tail.Append(nil, previous)}
	tail := ReadTail(&in, previous)
	if !in.Finished() || !reflect.DeepEqual(tail, tracklet.Tail) {
		t.Fatalf("the tail %+v comes back as %+v", tracklet.Tail, tail)
	}
}

// sceneCase has what its flights are to be: for each its callsign or squawk, its reports, and what else is to be said.
type sceneCase struct {
	build func(s *scene)
	want  string
}

func expectFlights(t *testing.T, cases map[string]sceneCase) {
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			s := &scene{}
			c.build(s)
			var got []string
			for _, chain := range s.chains(t) {
				if text := describe(chain); text != "" {
					got = append(got, text)
				}
			}
			if strings.Join(got, ", ") != c.want {
				t.Errorf("got %q, want %q", strings.Join(got, ", "), c.want)
			}
		})
	}
}

func describe(chain *Stats) string {
	names := slices.Concat(chain.Callsigns.Ranked(), chain.Squawks.Ranked(), []string{chain.Address})
	text := fmt.Sprint(names[0], " ", chain.Count)
	switch {
	case chain.IsFixed():
		return "fixed"
	case !chain.IsFlight():
		return ""
	case chain.IsVehicle():
		return text + " vehicle"
	case !chain.HasFlown():
		return text + " on the ground"
	}
	return text
}
