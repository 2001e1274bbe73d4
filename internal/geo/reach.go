package geo

// ReachNM is how far apart two positions of one aircraft can be after some seconds: 2 NM for the sensors' errors, and
// 1,440 kt. Positions farther apart are of two targets, or one is false. The SQL function _is_within_reach has the
// same bound.
func ReachNM[F float32 | float64](seconds F) F { return 2 + 0.4*seconds }

// ReachWithin is the bound in metres where the two positions' errors are known, and add up to at most errorM.
// ReachNM would let a jump of 2 NM into a reference that is good to some metres.
func ReachWithin(errorM, seconds float64) float64 {
	const topSpeed = 700 // m/s, or 1,361 kt
	return topSpeed*seconds + errorM
}

// These speeds, in NM/s, bound what is likely, where ReachNM bounds what is possible. They are for joining reports that
// share no address, which would be joined to their neighbours under the wider bound.
const (
	// LikelyAirSpeed is 792 kt.
	LikelyAirSpeed = 0.22
	// LikelySurfaceSpeed is 216 kt, for what a surface radar sees.
	LikelySurfaceSpeed = 0.06
)
