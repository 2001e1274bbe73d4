// Package smooth draws a line through a target's positions, and knows how far to trust it.
//
// It is a Kalman filter for a steady velocity, run forwards, with Rauch, Tung and Striebel's pass backwards.
// The SQL function smoothed, behind flight_path, takes the same steps. A test compares the two.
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
	// agility is how much variance a velocity gains, in (m/s)² a second.
	agility = 3
	// unknownSpeed is the variance of a velocity before there are two positions.
	unknownSpeed = 1e6
)

// moved is a + by·b.
func moved(a r3.Vec, by float64, b r3.Vec) r3.Vec { return r3.Add(a, r3.Scale(by, b)) }

// State is what is known of a target at a time. The variances are the same along every axis.
type State struct {
	Time         float64
	At, Velocity r3.Vec
	// Variance is the position's.
	Variance, covariance, speedVariance float64
}

func (s State) predicted(time float64) State {
	dt := time - s.Time
	return State{
		Time: time, At: moved(s.At, dt, s.Velocity), Velocity: s.Velocity,
		Variance:      s.Variance + dt*(2*s.covariance+dt*s.speedVariance) + agility*dt*dt*dt/3,
		covariance:    s.covariance + dt*s.speedVariance + agility*dt*dt/2,
		speedVariance: s.speedVariance + agility*dt,
	}
}

func (s State) corrected(p Point) State {
	total, miss := s.Variance+p.SD*p.SD, r3.Sub(p.At, s.At)
	gain, speedGain := s.Variance/total, s.covariance/total
	return State{
		Time: s.Time, At: moved(s.At, gain, miss), Velocity: moved(s.Velocity, speedGain, miss),
		Variance: s.Variance * (1 - gain), covariance: s.covariance * (1 - gain), speedVariance: s.speedVariance - speedGain*s.covariance,
	}
}

// knowing returns a filtered state as it looks once the next is known for good.
func (s State) knowing(next State) State {
	p, dt := s.predicted(next.Time), next.Time-s.Time
	a, b, c, d := s.Variance+dt*s.covariance, s.covariance, s.covariance+dt*s.speedVariance, s.speedVariance
	det := p.Variance*p.speedVariance - p.covariance*p.covariance
	a, b = (a*p.speedVariance-b*p.covariance)/det, (b*p.Variance-a*p.covariance)/det
	c, d = (c*p.speedVariance-d*p.covariance)/det, (d*p.Variance-c*p.covariance)/det
	at, velocity := r3.Sub(next.At, p.At), r3.Sub(next.Velocity, p.Velocity)
	v, cv, sv := next.Variance-p.Variance, next.covariance-p.covariance, next.speedVariance-p.speedVariance
	return State{
		Time: s.Time, At: moved(moved(s.At, a, at), b, velocity), Velocity: moved(moved(s.Velocity, c, at), d, velocity),
		Variance:      s.Variance + a*a*v + 2*a*b*cv + b*b*sv,
		covariance:    s.covariance + a*c*v + (a*d+b*c)*cv + b*d*sv,
		speedVariance: s.speedVariance + c*c*v + 2*c*d*cv + d*d*sv,
	}
}

// Path has a state for each of the points that it was fitted to.
type Path struct {
	States     []State
	longestGap float64
}

// Fit takes points in order of time. The line begins anew after a longer gap than the one given, in seconds.
func (path *Path) Fit(points []Point, longestGap float64) {
	states := path.States[:0]
	for n, p := range points {
		if n == 0 || p.Time-points[n-1].Time > longestGap {
			states = append(states, State{Time: p.Time, At: p.At, Variance: p.SD * p.SD, speedVariance: unknownSpeed})
		} else {
			states = append(states, states[n-1].predicted(p.Time).corrected(p))
		}
	}
	for n := len(states) - 2; n >= 0; n-- {
		if states[n+1].Time-states[n].Time <= longestGap {
			states[n] = states[n].knowing(states[n+1])
		}
	}
	path.States, path.longestGap = states, longestGap
}

// At also returns the place of the last point before the time. It fails beyond the ends and in a long gap, since it never extrapolates.
func (path *Path) At(time float64) (s State, before int, ok bool) {
	states := path.States
	after := sort.Search(len(states), func(n int) bool { return states[n].Time > time })
	if after == 0 || after == len(states) {
		return s, 0, false
	}
	a, b := &states[after-1], &states[after]
	dt := b.Time - a.Time
	if dt > path.longestGap {
		return s, 0, false
	}
	// The cubic that has both states' positions and velocities.
	u, step := (time-a.Time)/dt, r3.Sub(b.At, a.At)
	v := 1 - u
	return State{
		Time:     time,
		At:       moved(moved(moved(a.At, u*u*(3-2*u), step), dt*u*v*v, a.Velocity), -dt*u*u*v, b.Velocity),
		Velocity: moved(moved(r3.Scale(6*u*v/dt, step), v*(1-3*u), a.Velocity), u*(3*u-2), b.Velocity),
		Variance: v*a.Variance + u*b.Variance + agility*dt*dt*dt*u*u*u*v*v*v/3,
	}, after - 1, true
}
