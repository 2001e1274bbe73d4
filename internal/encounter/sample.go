package encounter

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/track/associate"
	"github.com/radarchive/radarchive/internal/track/separation"
	"github.com/radarchive/radarchive/internal/utc"
)

// Sample is the flights at one moment. What is not known is nil.
type Sample struct {
	Time         Instant  `json:"time"`
	HorizontalNM *float64 `json:"horizontal_nm"`
	VerticalFt   *float64 `json:"vertical_ft"`
	// LeastNM and MostNM bound the horizontal separation as each sensor that sees both has it.
	LeastNM *float64 `json:"least_nm"`
	MostNM  *float64 `json:"most_nm"`
	// These have an entry for each flight. A position is latitude and longitude, and the sensors are those of the
	// positions.
	Positions  [2]*[2]float64 `json:"positions"`
	Levels     [2]*float64    `json:"levels"`
	SelectedFt [2]*float64    `json:"selected_ft"`
	Sensors    [2]string      `json:"sensors"`
	// OnGround says that at least one reports that it is.
	OnGround bool `json:"on_ground"`

	states [2]separation.State
}

// Source is a sensor in one category.
type Source struct {
	Sensor   string `json:"sensor"`
	Category int    `json:"category"`
	// Kind is report_details.source.
	Kind string `json:"kind"`
}

var kindNames = map[string]string{
	"radar": "radar", "adsb": "ADS-B", "mlat": "multilateration", "surface": "surface sensor", "track": "tracker",
}

func (s Source) String() string { return kindNames[s.Kind] + " " + s.Sensor }

func sourceOf(t *separation.Track) Source {
	return Source{
		Sensor: sensorName(t.Source), Category: int(t.Source.Category()), Kind: associate.SensorTypes[t.SensorType],
	}
}

// SensorView is what one source says at the closest point.
type SensorView struct {
	Source
	// Used says that the encounter's figures rest on it.
	Used         bool     `json:"used"`
	HorizontalNM *float64 `json:"horizontal_nm"`
	VerticalFt   *float64 `json:"vertical_ft"`
	// OffsetsM is how far its position of each flight is from the one that is used.
	OffsetsM [2]*float64 `json:"offsets_m"`
}

// known is nil for NaN.
func known(value float64) *float64 {
	if math.IsNaN(value) {
		return nil
	}
	return &value
}

// pair is one or two flights that are loaded.
type pair []*Flight

func (p pair) measure(t int64) separation.Sample {
	if len(p) == 2 {
		return separation.Between(p[0].tracks, p[1].tracks, t)
	}
	nan := math.NaN()
	return separation.Sample{
		Time: t, Flights: [2]separation.State{p[0].tracks.At(t), {Level: nan}}, HorizontalNM: nan, VerticalFt: nan,
	}
}

// eachSecond measures at the whole seconds of a span.
func (p pair) eachSecond(span utc.Span) (all []separation.Sample) {
	for t := ceilSecond(span.From); t < span.To; t += int64(second) {
		all = append(all, p.measure(t))
	}
	return all
}

// sampleOf adds what else the sensors say of a moment.
func (p pair) sampleOf(m *separation.Sample) Sample {
	s := Sample{
		Time: Instant(m.Time), HorizontalNM: known(m.HorizontalNM), VerticalFt: known(m.VerticalFt),
		OnGround: m.OnGround(), states: m.Flights,
	}
	for n, f := range p {
		state := m.Flights[n]
		s.Levels[n] = known(state.Level)
		s.SelectedFt[n] = f.selected.at(m.Time, state.Track)
		if state.Track == nil {
			continue
		}
		s.Sensors[n] = sensorName(state.Track.Source)
		if !state.Track.NoSite {
			at := state.Position()
			s.Positions[n] = &[2]float64{at.Latitude, at.Longitude}
		}
	}
	for _, fixes := range p.fixesBySource(m.Time) {
		apart := distanceNM(fixes[0], fixes[1])
		if apart == nil {
			continue
		}
		s.LeastNM = new(min(*apart, *cmp.Or(s.LeastNM, apart)))
		s.MostNM = new(max(*apart, *cmp.Or(s.MostNM, apart)))
	}
	return s
}

func distanceNM(a, b separation.Fix) *float64 {
	if a.Track == nil || b.Track == nil {
		return nil
	}
	return known(a.DistanceNM(b))
}

// fixesBySource has an entry for each source that sees either flight at a moment.
func (p pair) fixesBySource(t int64) (all [][2]separation.Fix) {
	for n, f := range p {
		for _, track := range f.tracks.Tracks {
			fix, found := track.FixAt(t)
			if !found {
				continue
			}
			at := slices.IndexFunc(all, func(fixes [2]separation.Fix) bool { return trackOf(fixes).Source == track.Source })
			if at < 0 {
				at = len(all)
				all = append(all, [2]separation.Fix{})
			}
			all[at][n] = fix
		}
	}
	return all
}

func trackOf(fixes [2]separation.Fix) *separation.Track {
	return cmp.Or(fixes[0].Track, fixes[1].Track)
}

// sensorViews asks every source about a sample's moment.
func (p pair) sensorViews(s *Sample) (all []SensorView) {
	t := int64(s.Time)
	for _, fixes := range p.fixesBySource(t) {
		by := trackOf(fixes)
		w := SensorView{Source: sourceOf(by), HorizontalNM: distanceNM(fixes[0], fixes[1])}
		if a, b := fixes[0].Track, fixes[1].Track; a != nil && b != nil {
			w.VerticalFt = known(math.Abs(a.LevelAt(t)-b.LevelAt(t)) * geo.FeetPerLevel)
		}
		for n, used := range s.states {
			if used.Track != nil && used.Track.Source == by.Source {
				w.Used = true
			} else if off := distanceNM(fixes[n], used.Fix); off != nil {
				w.OffsetsM[n] = new(*off * geo.MetresPerNM)
			}
		}
		all = append(all, w)
	}
	return all
}

// selections has the reports with a selected altitude, by source and in order of time.
type selections map[associate.Source][]*report

func (s selections) take(r *report) {
	if r.selectedFt != nil {
		s[r.Source] = append(s[r.Source], r)
	}
}

// at gives the latest that is not stale. It asks first the source of a track, which may be nil.
func (s selections) at(t int64, first *separation.Track) *float64 {
	var latest *report
	for source, reports := range s {
		n := sort.Search(len(reports), func(n int) bool { return reports[n].Time > t })
		if n == 0 || t-reports[n-1].Time > separation.LongestStep {
			continue
		}
		r := reports[n-1]
		if first != nil && first.Source == source {
			return r.selectedFt
		}
		if latest == nil || cmp.Or(cmp.Compare(r.Time, latest.Time), cmp.Compare(r.Source, latest.Source)) > 0 {
			latest = r
		}
	}
	if latest == nil {
		return nil
	}
	return latest.selectedFt
}
