package screen

import "github.com/radarchive/radarchive/internal/track/associate"

// Reports refutes the outliers among the reports of a slice's targets, and brings their witnesses up to date.
func Reports(targets []*associate.Target) {
	type dispute struct {
		*associate.Target
		positions target
	}
	var disputes []dispute
	var positions, levels target
	all, stations := standings{}, stations{}
	for _, t := range targets {
		refuteStrays(t.Reports, associate.CallsignField)
		refuteStrays(t.Reports, associate.SquawkField)
		levels.screenLevels(t.Reports)

		refuteZeros(t.Reports)
		positions.load(t.Reports, horizontal)
		positions.screenEach()
		isDisputed := positions.compareSensors()
		all.add(positions)
		stations.add(positions)
		t.Witness = positions.witness(t.Witness)
		if isDisputed {
			disputes = append(disputes, dispute{Target: t, positions: positions})
			positions = nil
		} else {
			positions.nameCauses(t.Reports)
		}
	}
	stations.refuteRemote()
	// Which sensor is wrong about one target shows in how it does on the others.
	for _, d := range disputes {
		d.positions.refuteSpoofing(d.Witness, all)
		d.positions.refuteOutvoted(all)
		d.positions.nameCauses(d.Reports)
	}
}

func (t *target) screenLevels(reports []*associate.Report) {
	refuteLevelsOnGround(reports)
	if !hasLevelStep(reports) {
		return
	}
	t.load(reports, vertical)
	t.screenEach()
	if t.compareSensors() {
		t.refuteOutvoted(nil)
	}
	t.refuteMisplacedPlots(reports)
}

// refuteMisplacedPlots refutes the position of a plot that its false level has moved enough to show in a flight's extent.
func (t target) refuteMisplacedPlots(reports []*associate.Report) {
	const movedNM = 0.04
	for _, r := range reports {
		if r.Causes[associate.LevelField] == associate.Sound || r.SensorType != associate.Radar || !r.Has(associate.HasLatLon) {
			continue
		}
		for i := range t {
			if x := t[i].samples; len(x) > 0 {
				level := x[min(search(x, seconds(r.Time-reports[0].Time)), len(x)-1)].value[0]
				if abs(groundRange(r.RangeNM, r.Level)-groundRange(r.RangeNM, level)) > movedNM {
					r.Refute(associate.PositionField, associate.Jump)
				}
				break
			}
		}
	}
}

// hasLevelStep is false for most targets, which then have no false level.
func hasLevelStep(reports []*associate.Report) bool {
	var previous *associate.Report
	for _, r := range reports {
		if !r.HasLevel() {
			continue
		}
		if previous != nil && abs(r.Level-previous.Level) > levelNoise/2.0 {
			return true
		}
		previous = r
	}
	return false
}

// screenEach judges each series by its own line. Other sensors only help to choose between its parts.
func (t target) screenEach() {
	for i := range t {
		s := &t[i]
		if s.isSmooth() {
			continue
		}
		s.refuteSplits()
		if s.physics == vertical {
			s.dropHeldLevels()
		}
		s.measureNoise()
		t.refuteSecondTracks(s)
		s.refuteSpikes()
		t.refuteRuns(s)
		t.refuteAtJumps(s)
	}
}
