package measure

import (
	"testing"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// falsified judges a good radar, after one type of sensor has had five flights of ten wrong in every field for 200 s.
func falsified(wrong associate.SensorType) *evaluation.Evaluation {
	w := newWorld(1, radar{detection: 1})
	w.flights, w.seconds, w.farthest = 10, 400, 60
	reports, sites, _ := w.reports()
	for n := range reports {
		r := &reports[n]
		if r.SensorType == wrong && r.Flight <= 5 && r.Time >= start+100 && r.Time < start+300 {
			r.Latitude++
			r.Level += 100
			r.Callsign, r.Squawk = 8, 2000
			r.Causes = [...]associate.Cause{associate.Spoofed, associate.Jump, associate.Stray, associate.Stray}
		}
	}
	return judge(evaluation.Request{}, reports, sites)
}

func TestOutliersOfTheReferenceAreLeftOut(t *testing.T) {
	t.Parallel()
	e := falsified(associate.ADSB)
	expectNear(t, "position_p95_m", e.PositionP95M, 100, 100) // 0.04° at 80 NM is 100 m
	expectNear(t, "detection_rate", e.DetectionRate, 1, 0.01)
	expectNote(t, e, "Outliers are left out of the reference")
	if len(e.LeftOut) != 5 {
		t.Fatalf("%d stretches are named, want 5", len(e.LeftOut))
	}
	for _, s := range e.LeftOut {
		if seconds := s.To.Sub(s.From).Seconds(); seconds < 197 || seconds > 200 || s.Cause != "spoofed" {
			t.Errorf("a stretch of %g s is %q, want 200 s that are spoofed", seconds, s.Cause)
		}
	}
}

func TestOutliersOfTheSubjectCountAgainstIt(t *testing.T) {
	t.Parallel()
	e := falsified(associate.Radar)
	expectNear(t, "position_p95_m", e.PositionP95M, 111_000, 5000) // a degree of latitude
	for _, code := range e.CodeList() {
		expectNear(t, code.Name+"_right", code.Right, 0.75, 0.05)
	}
	if len(e.LeftOut) > 0 {
		t.Errorf("%d stretches are left out, want none", len(e.LeftOut))
	}
}

func TestStrayCodesOfTheReferenceAreNotHeldAgainstTheSubject(t *testing.T) {
	t.Parallel()
	w := newWorld(2, radar{detection: 1})
	w.flights, w.seconds = 5, 200
	reports, sites, _ := w.reports()
	for n := range reports {
		if r := &reports[n]; r.SensorType == associate.ADSB && int(r.Time)%20 < 4 {
			r.Level += 100
			r.Callsign, r.Squawk = 8, 2000
			r.Causes = [...]associate.Cause{associate.Sound, associate.Jump, associate.Stray, associate.Stray}
		}
	}
	for _, code := range judge(evaluation.Request{}, reports, sites).CodeList() {
		expectNear(t, code.Name+"_right", code.Right, 1, 0)
	}
}
