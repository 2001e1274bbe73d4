package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/geo"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

const (
	biasKeys = "range_bias_m, range_gain_m_per_nm, azimuth_bias_deg, time_bias_s, range_sd_m and azimuth_sd_deg"

	fewestPlots, fewestFlights = 30, 3
	// nearestM is the range within which an azimuth says little.
	nearestM = 500
	// A bias is mixed up with another if not knowing the others makes its variance so many times as large.
	mostConfusion = 25
	// A site looks wrong if it is off by so many metres. So far beyond that, the biases are not to be trusted.
	siteOffM, siteFarOffM = 100, 3000
)

// names are the unknowns', for notes.
var names = [unknowns]string{
	rangeBias: "range_bias_m", rangeGain: "range_gain_m_per_nm", azimuthBias: "azimuth_bias_deg", timeBias: "time_bias_s",
	geometricOffset: "an error in the heights", pressureOffset: "the difference between flight levels and heights", pressureScale: "the difference between flight levels and heights",
	referenceRange: "the reference radar's range bias", referenceGain: "the reference radar's range gain", referenceAzimuth: "the reference radar's azimuth bias",
	siteEast: "an error in the site", siteNorth: "an error in the site",
}

// biases fills in a radar's, and says why any is missing.
func (t *trial) biases(r *result) {
	s := t.subject
	site := s.siteAt(s.last)
	plots := slices.DeleteFunc(slices.Clone(t.sample.comparisons), func(c comparison) bool {
		return math.IsNaN(float64(c.rangeM+c.azimuth)) || groundRange(c.at.Vec()) < nearestM
	})
	flights := map[int]bool{}
	for _, c := range plots {
		flights[groupOf(c)] = true
	}
	r.RangeErrorM, r.AzimuthErrorDeg = medianErrors(plots)
	switch {
	case s.origin != associate.Radar:
		r.note("Only a radar that watches the air has %s.", biasKeys)
		return
	case site == nil:
		r.note("Without the radar's site there is no %s.", biasKeys)
		return
	case len(plots) < fewestPlots || len(flights) < fewestFlights:
		r.note("It takes %d plots of %d flights with a reference and a height to find %s. There are %d of %d.", fewestPlots, fewestFlights, biasKeys, len(plots), len(flights))
		return
	}
	f := newFit(plots, t.otherRadar(site))
	e, ok := f.solve(siteEast)
	rangeSD, azimuthSD := f.noise(f.rangeMiss), f.noise(f.azimuthMiss)
	if moved, solved := f.solve(unknowns); solved && r.judgeSite(site, moved) {
		if math.Hypot(moved.values[siteEast], moved.values[siteNorth]) > siteFarOffM {
			r.note("Until the site is right there is no %s.", biasKeys)
			return
		}
		r.note("The biases are those that are left from that likely site.")
		e, ok, rangeSD, azimuthSD = moved, true, f.noise(f.rangeMiss), f.noise(f.azimuthMiss)
	}
	if !ok {
		r.note("The plots do not fit the reference well enough to find %s.", biasKeys)
		return
	}
	r.RangeSDM, r.AzimuthSDDeg = metres(rangeSD), rounded(azimuthSD, 5)
	if r.tell(e); r.RangeBiasM == nil && r.RangeErrorM != nil {
		nm := sorted(plots, func(c *comparison) float32 { return c.rangeM / geo.MetresPerNM })
		r.note("All told, its ranges are off by %+.0f m. Half of its plots are between %.0f and %.0f NM.", *r.RangeErrorM, quantile(0.25, nm), quantile(0.75, nm))
	}
	if f.other != nil {
		r.note("The reference is a radar too. Its own biases were estimated along with these, but time_bias_s is the difference between the two clocks.")
	}
	if !slices.ContainsFunc(plots, func(c comparison) bool { return !c.byPressure }) {
		r.note("The reference has no geometric heights. The difference between flight levels and heights was estimated too, which widens the range's intervals.")
	}
}

func medianErrors(all []comparison) (rangeM, azimuthDeg *float64) {
	return metres(quantile(0.5, sorted(all, (*comparison).rangeError))), rounded(quantile(0.5, sorted(all, (*comparison).azimuthError)), 4)
}

func (t *trial) otherRadar(site *sensor.Frame) *r3.Vec {
	other := t.subject.sites.At(t.choice.sensor, nanoseconds(t.subject.last))
	if !t.byRadar || other == nil {
		return nil
	}
	east, north, _ := site.Local(other.Latitude, other.Longitude, other.Height)
	return &r3.Vec{X: east, Y: north}
}

// judgeSite says whether the site looks wrong.
func (r *result) judgeSite(site *sensor.Frame, e estimate) bool {
	east, north := e.values[siteEast], e.values[siteNorth]
	off := math.Hypot(east, north)
	if isClear := math.Hypot(east/e.margins[siteEast], north/e.margins[siteNorth]) > 3; off < siteOffM || !isClear {
		return false
	}
	latitude, longitude := site.Offset(east, north, 0)
	r.LikelySite = &evaluation.Site{Latitude: *rounded(latitude, 5), Longitude: *rounded(longitude, 5), HeightM: site.Height}
	r.note("The site looks wrong: the plots put the radar %.0f m from it, towards %03.0f°, at %.5f, %.5f, give or take %.0f m.",
		off, azimuthOf(r3.Vec{X: east, Y: north}), latitude, longitude, math.Hypot(e.margins[siteEast], e.margins[siteNorth]))
	return true
}

// tell gives each bias a number, unless that would mislead.
func (r *result) tell(e estimate) {
	var mixed [unknowns]bool
	for unknown, b := range []struct {
		value, margin **float64
		// fine is a margin that nobody needs to be smaller.
		fine     float64
		decimals int
		unit     string
	}{
		rangeBias:   {&r.RangeBiasM, &r.RangeBiasMarginM, 15, 2, " m"},
		rangeGain:   {&r.RangeGainMPerNM, &r.RangeGainMarginMPerNM, 0.2, 4, " m/NM"},
		azimuthBias: {&r.AzimuthBiasDeg, &r.AzimuthBiasMarginDeg, 0.01, 5, "°"},
		timeBias:    {&r.TimeBiasS, &r.TimeBiasMarginS, 0.03, 4, " s"},
	} {
		switch value, margin := e.values[unknown], e.margins[unknown]; {
		case margin > b.fine && e.confusion[unknown] > mostConfusion:
			if twin := e.twin[unknown]; twin >= unknown || !mixed[twin] || e.twin[twin] != unknown {
				r.note("This traffic cannot tell %s from %s.", names[unknown], names[twin])
			}
			mixed[unknown] = true
		case margin > 2*b.fine && math.Abs(value) < 2*margin:
			r.note("This traffic is too little or too noisy to find %s. Its size is under %.3g%s.", names[unknown], math.Abs(value)+margin, b.unit)
		default:
			*b.value, *b.margin = rounded(value, b.decimals), rounded(margin, b.decimals)
		}
	}
}
