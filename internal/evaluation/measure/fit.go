package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/radarchive/radarchive/internal/geo"
)

// The unknowns of a fit. The first four are the radar's biases. The others would be mistaken for those if they were left out.
const (
	rangeBias = iota
	rangeGain
	azimuthBias
	timeBias
	geometricOffset
	pressureOffset
	pressureScale
	referenceRange
	referenceGain
	referenceAzimuth
	siteEast
	siteNorth
	unknowns
)

// priors are how large each may be expected to be, in its own unit. Those of the biases are so wide that they only keep the equations solvable.
// A reference radar's are the limits that are usual for one. The site's apply only where it is free.
var priors = [unknowns]float64{
	rangeBias: 1e6, rangeGain: 1e4, azimuthBias: 1e3, timeBias: 1e3,
	geometricOffset: 50, pressureOffset: 200, pressureScale: 0.04,
	referenceRange: 100, referenceGain: 1, referenceAzimuth: 0.1,
	siteEast: 1e6, siteNorth: 1e6,
}

// fit estimates a radar's biases by least squares, in which wild errors get less weight and then none.
type fit struct {
	// plots are sorted by their groups.
	plots []comparison
	// other is where a reference radar stands, east and north of this one.
	other *r3.Vec

	values [unknowns]float64
	// slopes and misses have two rows for each plot, in metres: along the line of sight, and across it. A miss is what the values leave unexplained.
	slopes          *mat.Dense
	misses, weights []float64
	// flatness is the mean slope of the loss's derivative over the mean weight. It widens the intervals for what the weights hide.
	flatness float64
}

// groups is how many the flights are dealt into. The errors of one flight go together, so only whole flights are independent.
const groups = 100

func groupOf(c comparison) int { return int(c.flight % groups) }

func newFit(plots []comparison, other *r3.Vec) *fit {
	slices.SortStableFunc(plots, func(a, b comparison) int { return groupOf(a) - groupOf(b) })
	rows := 2 * len(plots)
	f := &fit{plots: plots, other: other, slopes: mat.NewDense(rows, unknowns, nil), misses: make([]float64, rows), weights: make([]float64, rows)}
	f.values[rangeBias] = quantile(0.5, sorted(plots, (*comparison).rangeError))
	f.values[azimuthBias] = quantile(0.5, sorted(plots, (*comparison).azimuthError))
	return f
}

func (c *comparison) rangeError() float32 { return c.rangeM - float32(r3.Norm(c.at.Vec())) }

func (c *comparison) azimuthError() float32 {
	return float32(math.Remainder(float64(c.azimuth)-azimuthOf(c.at.Vec()), 360))
}

// explain works out the slopes and the misses at the present values.
func (f *fit) explain() {
	v := &f.values
	for n := range f.plots {
		c := &f.plots[n]
		velocity := c.velocity.Vec()
		at := r3.Sub(c.at.Vec(), r3.Add(r3.Scale(v[timeBias], velocity), r3.Vec{X: v[siteEast], Y: v[siteNorth]}))
		ground := max(groundRange(at), 1)
		slant := math.Sqrt(ground*ground + at.Z*at.Z)
		sight, side := r3.Scale(1/slant, at), r3.Vec{X: at.Y / ground, Y: -at.X / ground}
		along, across := f.slopes.RawRowView(2*n), f.slopes.RawRowView(2*n+1)
		clear(along)
		clear(across)
		along[rangeBias], along[rangeGain], across[azimuthBias] = 1, slant/geo.MetresPerNM, ground*geo.Degree
		if rise := riseOf(at); c.byPressure {
			along[pressureOffset], along[pressureScale] = rise, rise*(at.Z+geo.CurvatureDrop(ground))
		} else {
			along[geometricOffset] = rise
		}
		moves := func(unknown int, by r3.Vec) { along[unknown], across[unknown] = r3.Dot(by, sight), r3.Dot(by, side) }
		if f.other != nil {
			back := r3.Vec{X: f.other.X - at.X, Y: f.other.Y - at.Y}
			moves(referenceRange, r3.Scale(1/max(groundRange(back), 1), back))
			moves(referenceGain, r3.Scale(1.0/geo.MetresPerNM, back))
			moves(referenceAzimuth, r3.Vec{X: back.Y * geo.Degree, Y: -back.X * geo.Degree})
		}
		// So far the misses are linear in the unknowns. Time and site have moved the target already.
		f.misses[2*n], f.misses[2*n+1] = float64(c.rangeM)-slant, geo.WrapDegrees(float64(c.azimuth)-azimuthOf(at)-v[azimuthBias])*ground*geo.Degree
		for unknown, value := range v {
			if f.misses[2*n] -= along[unknown] * value; unknown != azimuthBias {
				f.misses[2*n+1] -= across[unknown] * value
			}
		}
		moves(timeBias, r3.Scale(-1, velocity))
		moves(siteEast, r3.Vec{X: -1})
		moves(siteNorth, r3.Vec{Y: -1})
	}
}

// riseOf is how much of a change in height shows in the slant range.
func riseOf(at r3.Vec) float64 {
	ground := at.X*at.X + at.Y*at.Y
	return (at.Z + ground/geo.EarthRadius) / math.Sqrt(ground+at.Z*at.Z+1)
}

// spread is the standard deviation that normal values would have, going by their median size. It reorders them.
func spread(sizes []float64) float64 {
	slices.Sort(sizes)
	return max(1.4826*quantile(0.5, sizes), 1e-9)
}

// spreadOf is for some value of a few thousand plots.
func (f *fit) spreadOf(value func(plot int) float64) float64 {
	var sizes []float64
	for n := 0; n < len(f.plots); n += 1 + len(f.plots)/4000 {
		sizes = append(sizes, math.Abs(value(n)))
	}
	return spread(sizes)
}

func (f *fit) rangeMiss(plot int) float64 { return f.misses[2*plot] }

func (f *fit) azimuthMiss(plot int) float64 {
	return f.misses[2*plot+1] / f.slopes.At(2*plot+1, azimuthBias)
}

// weigh uses Huber's loss while the values may be far off, and then Tukey's.
func (f *fit) weigh(isNear bool) {
	const huber, tukey = 1.345, 4.685
	rangeSD, azimuthSD := f.spreadOf(f.rangeMiss), f.spreadOf(f.azimuthMiss)
	for n := range f.plots {
		c := &f.plots[n]
		height, reference := 15*riseOf(c.at.Vec()), float64(c.referenceSD)
		if c.byPressure {
			height *= 5
		}
		sideways := azimuthSD * f.slopes.At(2*n+1, azimuthBias)
		f.weights[2*n], f.weights[2*n+1] = 1/(rangeSD*rangeSD+reference*reference+height*height), 1/(sideways*sideways+reference*reference)
	}
	var slopes, weights float64
	for part := range 2 {
		scale := f.spreadOf(func(n int) float64 { return f.misses[2*n+part] * math.Sqrt(f.weights[2*n+part]) })
		for row := part; row < len(f.misses); row += 2 {
			f.weights[row] /= scale * scale
			size := math.Abs(f.misses[row]) * math.Sqrt(f.weights[row])
			trust, u := min(1, huber/size), min(1, size*size/(tukey*tukey))
			if isNear {
				trust = (1 - u) * (1 - u)
			}
			f.weights[row] *= trust
			slopes, weights = slopes+(1-u)*(1-5*u), weights+trust
		}
	}
	f.flatness = max(slopes/weights, 0.3)
}

// equations are the normal equations of some rows, for the first so many unknowns, each in units of its prior.
func (f *fit) equations(from, to, free int) (*mat.SymDense, *mat.VecDense) {
	sums, pulls := make([]float64, free*free), make([]float64, free)
	for row := from; row < to; row++ {
		slopes := f.slopes.RawRowView(row)[:free]
		for i, slope := range slopes {
			if weighted := slope * f.weights[row]; weighted != 0 {
				pulls[i] += weighted * f.misses[row] * priors[i]
				for j := i; j < free; j++ {
					sums[i*free+j] += weighted * slopes[j]
				}
			}
		}
	}
	for n := range sums {
		sums[n] *= priors[n/free] * priors[n%free]
	}
	return mat.NewSymDense(free, sums), mat.NewVecDense(free, pulls)
}

// allEquations has the priors too.
func (f *fit) allEquations(free int) (*mat.SymDense, *mat.VecDense) {
	sums, pulls := f.equations(0, len(f.misses), free)
	for n := range free {
		sums.SetSym(n, n, sums.At(n, n)+1)
		pulls.SetVec(n, pulls.AtVec(n)-f.values[n]/priors[n])
	}
	return sums, pulls
}

// solved is nil for equations that have no solution. Those that barely have one are left to their wide intervals.
func solved(sums *mat.SymDense, pulls mat.Matrix) *mat.Dense {
	var factors mat.Cholesky
	var x mat.Dense
	if !factors.Factorize(sums) {
		return nil
	}
	_ = factors.SolveTo(&x, pulls)
	return &x
}

// estimate is a fit's result.
type estimate struct {
	values [unknowns]float64
	// margins are half the widths of the 95% intervals.
	margins [unknowns]float64
	// confusion is how many times its variance is raised by not knowing the other unknowns, and twin the one that does most of that.
	confusion [unknowns]float64
	twin      [unknowns]int
}

// solve leaves all but the first so many unknowns as they are.
func (f *fit) solve(free int) (e estimate, ok bool) {
	const mostSteps = 30
	for step, isNear := 0, false; step < mostSteps; step++ {
		f.explain()
		f.weigh(isNear)
		sums, pulls := f.allEquations(free)
		change := solved(sums, pulls)
		if change == nil {
			return e, false
		}
		for n := range free {
			f.values[n] += change.At(n, 0) * priors[n]
		}
		// This is the square of the step's length, in standard deviations.
		if length := mat.Dot(change.ColView(0), pulls); isNear && length < 0.05 {
			break
		} else if length < 25 || step >= mostSteps/2 {
			isNear = true
		}
	}
	f.explain()
	return f.assess(free)
}

// assess leaves out each group of flights in turn, and sees how far that moves the values.
func (f *fit) assess(free int) (e estimate, ok bool) {
	sums, _ := f.allEquations(free)
	inverse := solved(sums, mat.NewDiagDense(free, slices.Repeat([]float64{1}, free)))
	if inverse == nil {
		return e, false
	}
	var scatter [unknowns]float64
	var count float64
	for start, n := 0, 1; n <= len(f.plots); n++ {
		if n < len(f.plots) && groupOf(f.plots[n]) == groupOf(f.plots[start]) {
			continue
		}
		others, pulls := f.equations(2*start, 2*n, free)
		others.ScaleSym(-1, others)
		others.AddSym(others, sums)
		change := solved(others, pulls)
		if change == nil {
			return e, false
		}
		for i := range free {
			scatter[i] += change.At(i, 0) * change.At(i, 0)
		}
		start, count = n, count+1
	}
	reach := distuv.StudentsT{Sigma: 1, Nu: count - 1}.Quantile(0.975)
	e.values = f.values
	for i := range free {
		byFlights := scatter[i]*(count-1)/count/(f.flatness*f.flatness) + mat.Dot(inverse.RowView(i), inverse.RowView(i))
		e.margins[i], e.confusion[i] = reach*math.Sqrt(byFlights)*priors[i], inverse.At(i, i)*sums.At(i, i)
		closest := -1.0
		for j := range free {
			if likeness := math.Abs(inverse.At(i, j)) / math.Sqrt(inverse.At(j, j)); j != i && likeness > closest {
				closest, e.twin[i] = likeness, j
			}
		}
	}
	return e, true
}

// noise is the standard deviation of some misses, without the wild ones.
func (f *fit) noise(miss func(plot int) float64) float64 {
	limit := 5 * f.spreadOf(miss)
	var squares, count float64
	for n := range f.plots {
		if m := miss(n); math.Abs(m) <= limit {
			squares, count = squares+m*m, count+1
		}
	}
	return math.Sqrt(squares / count)
}
