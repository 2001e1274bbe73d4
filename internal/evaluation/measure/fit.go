package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/radarchive/radarchive/internal/geo"
)

// The unknowns of a fit. The first four are the radar's biases. The others are nuisance parameters, which would be
// mistaken for biases if they were left out.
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

	numUnknowns
	numBiases      = timeBias + 1
	numWithoutSite = siteEast
)

// priors are the standard deviations that the unknowns are expected to have, each in its own unit.
// Those of the biases and the site are so wide that they only keep the equations solvable.
// A reference radar's are the limits that are usual for one.
var priors = [numUnknowns]float64{
	rangeBias: 1e6, rangeGain: 1e4, azimuthBias: 1e3, timeBias: 1e3,
	geometricOffset: 50, pressureOffset: 200, pressureScale: 0.04,
	referenceRange: 100, referenceGain: 1, referenceAzimuth: 0.1,
	siteEast: 1e6, siteNorth: 1e6,
}

// fit estimates a radar's biases by iteratively reweighted least squares, in which outliers get less weight and
// then none.
type fit struct {
	// plots are sorted by their groups.
	plots []comparison
	// referenceRadar is where a reference radar stands, east and north of this one. It may be nil.
	referenceRadar *r3.Vec

	values [numUnknowns]float64
	// These have two rows for each plot, in metres: along the line of sight, and across it.
	jacobian           *mat.Dense
	residuals, weights []float64
	// curvature is the loss's mean second derivative over the mean weight. It widens the intervals for what the
	// weights hide.
	curvature float64
}

func alongRow(plot int) int  { return 2 * plot }
func acrossRow(plot int) int { return 2*plot + 1 }

// numGroups is how many the flights are dealt into for the jackknife.
// The errors of one flight go together, so only whole flights are independent.
const numGroups = 100

func groupOf(c comparison) int { return int(c.flight % numGroups) }

func newFit(plots []comparison, referenceRadar *r3.Vec) *fit {
	slices.SortStableFunc(plots, func(a, b comparison) int { return groupOf(a) - groupOf(b) })
	rows := 2 * len(plots)
	f := &fit{
		plots:          plots,
		referenceRadar: referenceRadar,
		jacobian:       mat.NewDense(rows, numUnknowns, nil),
		residuals:      make([]float64, rows),
		weights:        make([]float64, rows),
	}
	f.values[rangeBias] = median(plots, (*comparison).rangeError)
	f.values[azimuthBias] = median(plots, (*comparison).azimuthError)
	return f
}

// linearize works out the Jacobian and the residuals at the present values.
func (f *fit) linearize() {
	for n := range f.plots {
		f.linearizePlot(n)
	}
}

func (f *fit) linearizePlot(n int) {
	plot, values := &f.plots[n], &f.values
	velocity := plot.velocity.Vec()
	shift := r3.Add(r3.Scale(values[timeBias], velocity), r3.Vec{X: values[siteEast], Y: values[siteNorth]})
	at := r3.Sub(plot.at.Vec(), shift)
	ground := max(groundRange(at), 1)
	slant := math.Sqrt(ground*ground + at.Z*at.Z)

	along, across := f.jacobian.RawRowView(alongRow(n)), f.jacobian.RawRowView(acrossRow(n))
	clear(along)
	clear(across)
	lineOfSight, sideways := r3.Scale(1/slant, at), r3.Vec{X: at.Y / ground, Y: -at.X / ground}
	// setShift is for an unknown of which one unit moves the plot by some vector.
	setShift := func(unknown int, by r3.Vec) {
		along[unknown] = r3.Dot(by, lineOfSight)
		across[unknown] = r3.Dot(by, sideways)
	}

	along[rangeBias] = 1
	along[rangeGain] = slant / geo.MetresPerNM
	across[azimuthBias] = ground * geo.Degree
	perHeight := rangePerHeight(at)
	if plot.byPressure {
		along[pressureOffset] = perHeight
		along[pressureScale] = perHeight * (at.Z + geo.CurvatureDrop(ground))
	} else {
		along[geometricOffset] = perHeight
	}
	if f.referenceRadar != nil {
		toRadar := r3.Vec{X: f.referenceRadar.X - at.X, Y: f.referenceRadar.Y - at.Y}
		setShift(referenceRange, r3.Scale(1/max(groundRange(toRadar), 1), toRadar))
		setShift(referenceGain, r3.Scale(1.0/geo.MetresPerNM, toRadar))
		setShift(referenceAzimuth, r3.Vec{X: toRadar.Y * geo.Degree, Y: -toRadar.X * geo.Degree})
	}

	// The residuals are linear in the unknowns so far. The azimuth bias comes off before the angle is wrapped.
	alongResidual := float64(plot.rangeM) - slant
	acrossResidual := geo.WrapDegrees(float64(plot.azimuth)-azimuthOf(at)-values[azimuthBias]) * ground * geo.Degree
	for unknown, value := range values {
		alongResidual -= along[unknown] * value
		if unknown != azimuthBias {
			acrossResidual -= across[unknown] * value
		}
	}
	f.residuals[alongRow(n)], f.residuals[acrossRow(n)] = alongResidual, acrossResidual

	// These come last, since shift has already put them into the residuals.
	setShift(timeBias, r3.Scale(-1, velocity))
	setShift(siteEast, r3.Vec{X: -1})
	setShift(siteNorth, r3.Vec{Y: -1})
}

// rangePerHeight is how much of a change in height shows in the slant range.
func rangePerHeight(at r3.Vec) float64 {
	groundSquared := at.X*at.X + at.Y*at.Y
	return (at.Z + groundSquared/geo.EarthRadius) / math.Sqrt(groundSquared+at.Z*at.Z+1)
}

// robustSD estimates the standard deviation of some value from its median size, in a few thousand of the plots.
func (f *fit) robustSD(value func(plot int) float64) float64 {
	const (
		maxPlots = 4000
		// sdPerMedian holds for a normal distribution.
		sdPerMedian = 1.4826
		minSD       = 1e-9
	)
	var sizes []float64
	for n := 0; n < len(f.plots); n += 1 + len(f.plots)/maxPlots {
		sizes = append(sizes, math.Abs(value(n)))
	}
	slices.Sort(sizes)
	return max(sdPerMedian*quantile(0.5, sizes), minSD)
}

// rangeResidual is in metres.
func (f *fit) rangeResidual(plot int) float64 { return f.residuals[alongRow(plot)] }

// azimuthResidual is in degrees.
func (f *fit) azimuthResidual(plot int) float64 {
	return f.residuals[acrossRow(plot)] / f.metresPerDegree(plot)
}

func (f *fit) metresPerDegree(plot int) float64 { return f.jacobian.At(acrossRow(plot), azimuthBias) }

// weighByVariance gives each row the inverse of the variance that the radar, the reference and the height add up to.
func (f *fit) weighByVariance() {
	const (
		geometricHeightSD = 15 // metres
		pressureFactor    = 5  // a flight level is so many times worse
	)
	rangeSD, azimuthSD := f.robustSD(f.rangeResidual), f.robustSD(f.azimuthResidual)
	for n := range f.plots {
		plot := &f.plots[n]
		referenceSD := float64(plot.referenceSD)
		heightSD := geometricHeightSD * rangePerHeight(plot.at.Vec())
		if plot.byPressure {
			heightSD *= pressureFactor
		}
		acrossSD := azimuthSD * f.metresPerDegree(n)
		f.weights[alongRow(n)] = 1 / (rangeSD*rangeSD + referenceSD*referenceSD + heightSD*heightSD)
		f.weights[acrossRow(n)] = 1 / (acrossSD*acrossSD + referenceSD*referenceSD)
	}
}

// downweightOutliers uses Huber's loss while the values may be far off, and Tukey's biweight once they are near.
func (f *fit) downweightOutliers(isNear bool) {
	const (
		// These are the usual constants, for 95% efficiency.
		huber, tukey = 1.345, 4.685
		minCurvature = 0.3
	)
	var sumCurvatures, sumFactors float64
	for _, rowOf := range []func(plot int) int{alongRow, acrossRow} {
		standardized := func(plot int) float64 { return f.residuals[rowOf(plot)] * math.Sqrt(f.weights[rowOf(plot)]) }
		scale := f.robustSD(standardized)
		for n := range f.plots {
			row := rowOf(n)
			f.weights[row] /= scale * scale
			size := math.Abs(standardized(n))
			u := min(1, size*size/(tukey*tukey))
			factor := min(1, huber/size)
			if isNear {
				factor = (1 - u) * (1 - u)
			}
			f.weights[row] *= factor
			sumCurvatures += (1 - u) * (1 - 5*u)
			sumFactors += factor
		}
	}
	f.curvature = max(sumCurvatures/sumFactors, minCurvature)
}

// normalEquations are those of the plots from one to before another, for the first free unknowns.
// Each unknown is in units of its prior.
func (f *fit) normalEquations(from, to, free int) (lhs *mat.SymDense, rhs *mat.VecDense) {
	left, right := make([]float64, free*free), make([]float64, free)
	for row := alongRow(from); row < alongRow(to); row++ {
		derivatives := f.jacobian.RawRowView(row)[:free]
		for i, derivative := range derivatives {
			weighted := derivative * f.weights[row]
			if weighted == 0 {
				continue
			}
			right[i] += weighted * f.residuals[row] * priors[i]
			for j := i; j < free; j++ {
				left[i*free+j] += weighted * derivatives[j]
			}
		}
	}
	for n := range left {
		left[n] *= priors[n/free] * priors[n%free]
	}
	return mat.NewSymDense(free, left), mat.NewVecDense(free, right)
}

// allEquations are those of all the plots, and the priors.
func (f *fit) allEquations(free int) (lhs *mat.SymDense, rhs *mat.VecDense) {
	lhs, rhs = f.normalEquations(0, len(f.plots), free)
	for n := range free {
		lhs.SetSym(n, n, lhs.At(n, n)+1)
		rhs.SetVec(n, rhs.AtVec(n)-f.values[n]/priors[n])
	}
	return lhs, rhs
}

// solveLinear returns nil for equations that have no solution.
func solveLinear(lhs *mat.SymDense, rhs mat.Matrix) *mat.Dense {
	var factors mat.Cholesky
	if !factors.Factorize(lhs) {
		return nil
	}
	var x mat.Dense
	_ = factors.SolveTo(&x, rhs) // ill-conditioned equations show in their wide intervals
	return &x
}

// estimate is a fit's result.
type estimate struct {
	values [numUnknowns]float64
	// margins are half the widths of the 95% intervals.
	margins [numUnknowns]float64
	// inflation is how many times an unknown's variance is raised by not knowing the others.
	// mostCorrelated is the other that does most of that.
	inflation      [numUnknowns]float64
	mostCorrelated [numUnknowns]int
}

// solve estimates the first free unknowns by Gauss-Newton steps, and leaves the others as they are.
func (f *fit) solve(free int) (e estimate, ok bool) {
	const (
		maxSteps = 30
		// These are squares of a step's length, in standard deviations.
		nearBelow, convergedBelow = 25, 0.05
	)
	isNear := false
	for step := range maxSteps {
		f.linearize()
		f.weighByVariance()
		f.downweightOutliers(isNear)
		lhs, rhs := f.allEquations(free)
		change := solveLinear(lhs, rhs)
		if change == nil {
			return e, false
		}
		for n := range free {
			f.values[n] += change.At(n, 0) * priors[n]
		}
		lengthSquared := mat.Dot(change.ColView(0), rhs)
		if isNear && lengthSquared < convergedBelow {
			break
		}
		if lengthSquared < nearBelow || step >= maxSteps/2 {
			isNear = true
		}
	}
	f.linearize()
	return f.estimate(free)
}

// estimate adds the margins to the values.
func (f *fit) estimate(free int) (e estimate, ok bool) {
	lhs, _ := f.allEquations(free)
	covariance := solveLinear(lhs, mat.NewDiagDense(free, slices.Repeat([]float64{1}, free)))
	if covariance == nil {
		return e, false
	}
	sumSquares, groups, ok := f.jackknife(lhs, free)
	if !ok {
		return e, false
	}
	t := distuv.StudentsT{Sigma: 1, Nu: groups - 1}.Quantile(0.975)
	e.values = f.values
	for i := range free {
		fromFlights := sumSquares[i] * (groups - 1) / groups / (f.curvature * f.curvature)
		fromPriors := mat.Dot(covariance.RowView(i), covariance.RowView(i))
		e.margins[i] = t * math.Sqrt(fromFlights+fromPriors) * priors[i]
		e.inflation[i] = covariance.At(i, i) * lhs.At(i, i)
		strongest := -1.0
		for j := range free {
			// This is the correlation, but for a factor that is the same for every j.
			correlation := math.Abs(covariance.At(i, j)) / math.Sqrt(covariance.At(j, j))
			if j != i && correlation > strongest {
				strongest = correlation
				e.mostCorrelated[i] = j
			}
		}
	}
	return e, true
}

// jackknife leaves out each group of flights in turn, and adds up the squares of how far that moves the values.
func (f *fit) jackknife(all *mat.SymDense, free int) (sumSquares [numUnknowns]float64, groups float64, ok bool) {
	start := 0
	for end := 1; end <= len(f.plots); end++ {
		if end < len(f.plots) && groupOf(f.plots[end]) == groupOf(f.plots[start]) {
			continue
		}
		lhs, rhs := f.normalEquations(start, end, free)
		// All the equations, less this group's.
		lhs.ScaleSym(-1, lhs)
		lhs.AddSym(lhs, all)
		change := solveLinear(lhs, rhs)
		if change == nil {
			return sumSquares, 0, false
		}
		for i := range free {
			sumSquares[i] += change.At(i, 0) * change.At(i, 0)
		}
		groups++
		start = end
	}
	return sumSquares, groups, true
}

// noise gives the standard deviations of the range and the azimuth, at the present values.
func (f *fit) noise() (rangeM, azimuthDeg float64) {
	return f.trimmedRMS(f.rangeResidual), f.trimmedRMS(f.azimuthResidual)
}

// trimmedRMS leaves out the outliers.
func (f *fit) trimmedRMS(residual func(plot int) float64) float64 {
	const maxSDs = 5
	limit := maxSDs * f.robustSD(residual)
	var sumSquares, count float64
	for n := range f.plots {
		if r := residual(n); math.Abs(r) <= limit {
			sumSquares += r * r
			count++
		}
	}
	return math.Sqrt(sumSquares / count)
}
