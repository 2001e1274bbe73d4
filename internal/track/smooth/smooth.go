// Package smooth fits a path to a target's positions, and says how uncertain it is.
//
// It is a constant-velocity Kalman filter, followed by a Rauch-Tung-Striebel smoother.
package smooth

import (
	"sort"

	"gonum.org/v1/gonum/spatial/r3"
)

// Point is a position at a time, in seconds. SD is its uncertainty along one axis, in metres.
type Point struct {
	Time float64
	At   r3.Vec
	SD   float64
}

const (
	// processNoise is how much variance a velocity gains, in (m/s)² a second.
	processNoise = 3
	// initialSpeedVariance stands for a velocity that is not known, before there are two positions.
	initialSpeedVariance = 1e6
)

// addScaled is a + f·b.
func addScaled(a r3.Vec, f float64, b r3.Vec) r3.Vec { return r3.Add(a, r3.Scale(f, b)) }

// State is what is known of a target at a time. The variances are the same along every axis.
type State struct {
	Time         float64
	At, Velocity r3.Vec
	// Variance is the position's, and covariance is between position and velocity.
	Variance, covariance, speedVariance float64
}

// predict is the filter's step to a later time.
func (s State) predict(time float64) State {
	dt := time - s.Time
	return State{
		Time:          time,
		At:            addScaled(s.At, dt, s.Velocity),
		Velocity:      s.Velocity,
		Variance:      s.Variance + dt*(2*s.covariance+dt*s.speedVariance) + processNoise*dt*dt*dt/3,
		covariance:    s.covariance + dt*s.speedVariance + processNoise*dt*dt/2,
		speedVariance: s.speedVariance + processNoise*dt,
	}
}

// update is the filter's step that takes in a point.
func (s State) update(p Point) State {
	innovation := r3.Sub(p.At, s.At)
	innovationVariance := s.Variance + p.SD*p.SD
	gain, speedGain := s.Variance/innovationVariance, s.covariance/innovationVariance
	return State{
		Time:          s.Time,
		At:            addScaled(s.At, gain, innovation),
		Velocity:      addScaled(s.Velocity, speedGain, innovation),
		Variance:      s.Variance * (1 - gain),
		covariance:    s.covariance * (1 - gain),
		speedVariance: s.speedVariance - speedGain*s.covariance,
	}
}

// smooth is the smoother's step: it corrects a filtered state by the next one, which is smoothed already.
func (s State) smooth(next State) State {
	p := s.predict(next.Time)
	dt := next.Time - s.Time

	// The gain [a b; c d] is s's covariance, times the transposed transition, times the inverse of p's covariance.
	a, b := s.Variance+dt*s.covariance, s.covariance
	c, d := s.covariance+dt*s.speedVariance, s.speedVariance
	det := p.Variance*p.speedVariance - p.covariance*p.covariance
	a, b = (a*p.speedVariance-b*p.covariance)/det, (b*p.Variance-a*p.covariance)/det
	c, d = (c*p.speedVariance-d*p.covariance)/det, (d*p.Variance-c*p.covariance)/det

	// These are how far the next state is from the prediction.
	at, velocity := r3.Sub(next.At, p.At), r3.Sub(next.Velocity, p.Velocity)
	variance := next.Variance - p.Variance
	covariance := next.covariance - p.covariance
	speedVariance := next.speedVariance - p.speedVariance
	return State{
		Time:          s.Time,
		At:            addScaled(addScaled(s.At, a, at), b, velocity),
		Velocity:      addScaled(addScaled(s.Velocity, c, at), d, velocity),
		Variance:      s.Variance + a*a*variance + 2*a*b*covariance + b*b*speedVariance,
		covariance:    s.covariance + a*c*variance + (a*d+b*c)*covariance + b*d*speedVariance,
		speedVariance: s.speedVariance + c*c*variance + 2*c*d*covariance + d*d*speedVariance,
	}
}

// Path has a state for each of the points that it was fitted to.
type Path struct {
	States []State
	maxGap float64
}

// Fit takes points in order of time. The path starts afresh after a gap of more than maxGap seconds.
func (path *Path) Fit(points []Point, maxGap float64) {
	states := path.States[:0]
	for n, p := range points {
		if n == 0 || p.Time-points[n-1].Time > maxGap {
			states = append(states, State{Time: p.Time, At: p.At, Variance: p.SD * p.SD, speedVariance: initialSpeedVariance})
		} else {
			states = append(states, states[n-1].predict(p.Time).update(p))
		}
	}
	for n := len(states) - 2; n >= 0; n-- {
		if states[n+1].Time-states[n].Time <= maxGap {
			states[n] = states[n].smooth(states[n+1])
		}
	}
	path.States, path.maxGap = states, maxGap
}

// At interpolates the path, and also returns the index of the last state before the time.
// It fails beyond the ends and in a long gap, since it never extrapolates.
func (path *Path) At(time float64) (s State, before int, ok bool) {
	states := path.States
	after := sort.Search(len(states), func(n int) bool { return states[n].Time > time })
	if after == 0 || after == len(states) {
		return s, 0, false
	}
	a, b := &states[after-1], &states[after]
	dt := b.Time - a.Time
	if dt > path.maxGap {
		return s, 0, false
	}
	// This is the cubic Hermite curve that has both states' positions and velocities.
	step := r3.Sub(b.At, a.At)
	u := (time - a.Time) / dt
	v := 1 - u
	return State{
		Time:     time,
		At:       addScaled(addScaled(addScaled(a.At, u*u*(3-2*u), step), dt*u*v*v, a.Velocity), -dt*u*u*v, b.Velocity),
		Velocity: addScaled(addScaled(r3.Scale(6*u*v/dt, step), v*(1-3*u), a.Velocity), u*(3*u-2), b.Velocity),
		Variance: v*a.Variance + u*b.Variance + processNoise*dt*dt*dt*u*u*u*v*v*v/3,
	}, after - 1, true
}
