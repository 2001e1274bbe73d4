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

	minPlots, minFlights = 30, 3
	// minRangeM is the range within which an azimuth says little.
	minRangeM = 500
	// A bias with a higher variance inflation than this is confounded with another unknown.
	maxInflation = 25
	// A site looks wrong if it is off by wrongSiteM. Beyond veryWrongSiteM, the biases are not to be trusted.
	wrongSiteM, veryWrongSiteM = 100, 3000
)

// unknownNames are for notes.
var unknownNames = [numUnknowns]string{
	rangeBias:        "range_bias_m",
	rangeGain:        "range_gain_m_per_nm",
	azimuthBias:      "azimuth_bias_deg",
	timeBias:         "time_bias_s",
	geometricOffset:  "an error in the heights",
	pressureOffset:   "the difference between flight levels and heights",
	pressureScale:    "the difference between flight levels and heights",
	referenceRange:   "the reference radar's range bias",
	referenceGain:    "the reference radar's range gain",
	referenceAzimuth: "the reference radar's azimuth bias",
	siteEast:         "an error in the site",
	siteNorth:        "an error in the site",
}

// writeBiases fills in a radar's, and says why any is missing.
func (c *comparator) writeBiases(r *result) {
	site := c.subject.siteAt(c.subject.last)
	plots := slices.DeleteFunc(slices.Clone(c.sample.comparisons), func(one comparison) bool {
		return math.IsNaN(float64(one.rangeM+one.azimuth)) || groundRange(one.at.Vec()) < minRangeM
	})
	flights := map[int]bool{}
	for _, plot := range plots {
		flights[groupOf(plot)] = true
	}
	r.RangeErrorM, r.AzimuthErrorDeg = medianErrors(plots)
	switch {
	case c.subject.sensorType != associate.Radar:
		r.note("Only a radar that watches the air has %s.", biasKeys)
	case site == nil:
		r.note("Without the radar's site there is no %s.", biasKeys)
	case len(plots) < minPlots || len(flights) < minFlights:
		r.note("It takes %d plots of %d flights with a reference and a height to find %s. There are %d of %d.",
			minPlots, minFlights, biasKeys, len(plots), len(flights))
	default:
		r.fitBiases(newFit(plots, c.referenceRadar(site)), site)
	}
}

// fitBiases solves twice: with the site as it is given, and with the site free too, to see whether it is wrong.
func (r *result) fitBiases(f *fit, site *sensor.Frame) {
	e, ok := f.solve(numWithoutSite)
	rangeSD, azimuthSD := f.noise()
	withSite, solved := f.solve(numUnknowns)
	if solved && withSite.siteLooksWrong() {
		r.writeLikelySite(site, withSite)
		if withSite.siteErrorM() > veryWrongSiteM {
			r.note("Until the site is right there is no %s.", biasKeys)
			return
		}
		r.note("The biases are those that are left from that likely site.")
		e, ok = withSite, true
		rangeSD, azimuthSD = f.noise()
	}
	if !ok {
		r.note("The plots do not fit the reference well enough to find %s.", biasKeys)
		return
	}
	r.RangeSDM, r.AzimuthSDDeg = metres(rangeSD), rounded(azimuthSD, 5)
	r.writeEstimate(e)

	if r.RangeBiasM == nil && r.RangeErrorM != nil {
		nm := sortedValues(f.plots, func(c *comparison) float32 { return c.rangeM / geo.MetresPerNM })
		r.note("All told, its ranges are off by %+.0f m. Half of its plots are between %.0f and %.0f NM.",
			*r.RangeErrorM, quantile(0.25, nm), quantile(0.75, nm))
	}
	if f.referenceRadar != nil {
		r.note("The reference is a radar too. Its own biases were estimated along with these, " +
			"but time_bias_s is the difference between the two clocks.")
	}
	if !slices.ContainsFunc(f.plots, func(c comparison) bool { return !c.byPressure }) {
		r.note("The reference has no geometric heights. The difference between flight levels and heights " +
			"was estimated too, which widens the range's intervals.")
	}
}

func medianErrors(all []comparison) (rangeM, azimuthDeg *float64) {
	return metres(median(all, (*comparison).rangeError)), rounded(median(all, (*comparison).azimuthError), 4)
}

// referenceRadar is where the reference stands, east and north of a site. It is nil unless that is a radar with a site.
func (c *comparator) referenceRadar(site *sensor.Frame) *r3.Vec {
	other := c.subject.sites.At(c.source.sensor, nanoseconds(c.subject.last))
	if !c.referenceIsRadar || other == nil {
		return nil
	}
	east, north, _ := site.Local(other.Latitude, other.Longitude, other.Height)
	return &r3.Vec{X: east, Y: north}
}

func (e *estimate) siteErrorM() float64 { return math.Hypot(e.values[siteEast], e.values[siteNorth]) }

// siteLooksWrong says that the site's error is both large and well beyond its margins.
func (e *estimate) siteLooksWrong() bool {
	const minMargins = 3
	margins := math.Hypot(e.values[siteEast]/e.margins[siteEast], e.values[siteNorth]/e.margins[siteNorth])
	return e.siteErrorM() >= wrongSiteM && margins > minMargins
}

func (r *result) writeLikelySite(site *sensor.Frame, e estimate) {
	east, north := e.values[siteEast], e.values[siteNorth]
	margin := math.Hypot(e.margins[siteEast], e.margins[siteNorth])
	latitude, longitude := site.Offset(east, north, 0)
	r.LikelySite = &evaluation.Site{Latitude: *rounded(latitude, 5), Longitude: *rounded(longitude, 5), HeightM: site.Height}
	r.note("The site looks wrong: the plots put the radar %.0f m from it, towards %03.0f°, at %.5f, %.5f, "+
		"give or take %.0f m.", e.siteErrorM(), geo.Bearing(east, north), latitude, longitude, margin)
}

// biasFormats say how each bias is given.
var biasFormats = [numBiases]struct {
	// goodMargin is one that nobody needs to be smaller.
	goodMargin float64
	decimals   int
	unit       string
}{
	rangeBias:   {goodMargin: 15, decimals: 2, unit: " m"},
	rangeGain:   {goodMargin: 0.2, decimals: 4, unit: " m/NM"},
	azimuthBias: {goodMargin: 0.01, decimals: 5, unit: "°"},
	timeBias:    {goodMargin: 0.03, decimals: 4, unit: " s"},
}

// writeEstimate gives each bias a number, unless that would mislead.
func (r *result) writeEstimate(e estimate) {
	var values, margins [numBiases]*float64
	var confounded [numUnknowns]bool
	for bias, format := range biasFormats {
		value, margin := e.values[bias], e.margins[bias]
		switch {
		case margin > format.goodMargin && e.inflation[bias] > maxInflation:
			other := e.mostCorrelated[bias]
			alreadyNoted := confounded[other] && e.mostCorrelated[other] == bias
			if !alreadyNoted {
				r.note("This traffic cannot tell %s from %s.", unknownNames[bias], unknownNames[other])
			}
			confounded[bias] = true
		case margin > 2*format.goodMargin && math.Abs(value) < 2*margin:
			r.note("This traffic is too little or too noisy to find %s. Its size is under %.3g%s.",
				unknownNames[bias], math.Abs(value)+margin, format.unit)
		default:
			values[bias], margins[bias] = rounded(value, format.decimals), rounded(margin, format.decimals)
		}
	}
	r.RangeBiasM, r.RangeBiasMarginM = values[rangeBias], margins[rangeBias]
	r.RangeGainMPerNM, r.RangeGainMarginMPerNM = values[rangeGain], margins[rangeGain]
	r.AzimuthBiasDeg, r.AzimuthBiasMarginDeg = values[azimuthBias], margins[azimuthBias]
	r.TimeBiasS, r.TimeBiasMarginS = values[timeBias], margins[timeBias]
}
