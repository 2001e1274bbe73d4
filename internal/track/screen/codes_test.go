package screen

import (
	"testing"

	"github.com/radarchive/radarchive/internal/track/associate"
)

func TestCodes(t *testing.T) {
	const callsign, squawk = associate.CallsignField, associate.SquawkField
	for name, c := range map[string]struct {
		w        watcher
		field    associate.Field
		code     int16
		from, to int // of 60 reports
		isStray  bool
	}{
		"one callsign":                  {adsb, callsign, 2, 30, 31, true},
		"a run of callsigns":            {adsb, callsign, 2, 30, 42, true},
		"the first callsigns":           {adsb, callsign, 2, 0, 5, true},
		"the last callsign":             {slowRadar, callsign, 2, 59, 60, true},
		"three squawks":                 {slowRadar, squawk, 1235, 30, 33, true},
		"the last squawks":              {radar, squawk, 1235, 58, 60, true},
		"one 7700":                      {radar, squawk, 7700, 30, 31, true},
		"a new callsign":                {adsb, callsign, 2, 40, 60, false},
		"a new squawk":                  {radar, squawk, 4321, 55, 60, false},
		"another squawk for a minute":   {radar, squawk, 4321, 20, 35, false},
		"2000 before switching off":     {adsb, squawk, 2000, 57, 60, false},
		"7700 for 13 s":                 {adsb, squawk, 7700, 30, 43, false},
		"7600 in two scans":             {radar, squawk, 7600, 30, 32, false},
		"7500 in the very last of them": {adsb, squawk, 7500, 59, 60, false},
	} {
		eachScene(t, name, func(t *testing.T, sc scene) {
			reports := sc.see(c.w, airliner, 0, 60*c.w.stepS)
			with(reports[c.from:c.to], func(r *associate.Report) {
				if c.field == callsign {
					r.Callsign = int32(c.code)
				} else {
					r.Squawk = c.code
				}
			})
			if c.isStray {
				untrue(reports[c.from:c.to])
			}
			sc.expect(t, c.field, associate.Stray, reports)
		})
	}
}
