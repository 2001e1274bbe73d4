package simulate

import (
	"fmt"
	"math"

	"github.com/radarchive/radarchive/internal/sensor"
)

// maxGroundTargets is how many of each kind a sensor may have.
const maxGroundTargets = 50

// target is what a report is of, as the truth names it.
type target string

const (
	aircraft         target = "aircraft"
	vehicle          target = "vehicle"
	obstacle         target = "obstacle"
	fixedTransponder target = "fixed transponder"
)

// placeGroundTargets puts a sensor's vehicles, obstacles and fixed transponders at some airports, each in turn.
func (s *flawed) placeGroundTargets(id sensor.ID, around []airport) {
	place := func(what target, count int, name string) {
		for n := range count {
			f := newGroundTarget(what, around[n%len(around)], id, n)
			f.address = fmt.Sprintf("F0%02X%02X", id.SIC(), 0x100-1-len(s.ground))
			f.callsign = fmt.Sprintf("%s%03d%02d", name, id.SIC(), n)
			f.track = maxTrackNumber - 2 - len(s.ground) // below those of the encounter
			f.flagged = !isInShare(n+1, s.Unflagged)
			s.ground = append(s.ground, f)
		}
	}
	place(vehicle, s.Vehicles, "CAR")
	place(obstacle, s.Obstacles, "MST")
	place(fixedTransponder, s.FixedTransponders, "FIX")
}

// newGroundTarget makes the one with some number, from 0, of its kind.
func newGroundTarget(what target, at airport, of sensor.ID, number int) *flight {
	n := float64(number)
	f := &flight{target: what, squawk: "0000", altitude: at.elevation}
	switch what {
	case vehicle: // drives round the apron
		f.Position = at.Sail(at.runway-90, 0.3+0.01*n)
		f.course, f.speed, f.turnRate = at.runway, 15, -1
	case obstacle: // is a mast beside the final approach
		f.Position = at.Sail(at.runway+170, 3+0.1*n)
		f.altitude += 500
	default: // stands on a hill, another for each sensor
		f.Position = at.Sail(at.runway+50*n+float64(of.SIC()*70), 8+0.2*n)
		f.altitude += 1500
		f.squawk = "7777"
	}
	return f
}

// drive moves the vehicles on by a second.
func (s *flawed) drive() {
	for _, f := range s.ground {
		f.Position, _ = f.after(1)
		f.course = math.Mod(f.course+f.turnRate+360, 360)
	}
}
