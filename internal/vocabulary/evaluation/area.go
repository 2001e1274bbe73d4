package evaluation

// Area is a part of the airspace or of an airport.
type Area struct{}

// Contains takes a flight level of NaN for one that is not known.
func (a *Area) Contains(latitude, longitude, level float64) bool { return true }
