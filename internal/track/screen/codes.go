package screen

import (
	"slices"

	"github.com/radarchive/radarchive/internal/track/associate"
)

// codeRun is the reports in a row in which one source has one callsign or squawk.
type codeRun struct {
	code     int32
	reports  []*associate.Report
	from, to int64
	// scans counts its reports without their copies.
	scans int
	// before and after are the source's runs beside it, or nil.
	before, after *codeRun
}

func codeOf(r *associate.Report, field associate.Field) int32 {
	if field == associate.CallsignField {
		return r.Callsign
	}
	return int32(r.Squawk)
}

// refuteStrays refutes the callsigns or the squawks that come only briefly, beside one that is far more common.
func refuteStrays(reports []*associate.Report, field associate.Field) {
	if hasOneCode(reports, field) {
		return
	}
	runs := codeRuns(reports, field)
	scans, isLasting := map[int32]int{}, map[int32]bool{}
	for _, run := range runs {
		scans[run.code] += run.scans
		if !run.isBrief() || field == associate.SquawkField && (run.mayBeEmergency() || run.isSignOff()) {
			isLasting[run.code] = true
		}
	}
	for _, run := range runs {
		outweighs := func(other *codeRun) bool {
			// A lasting code is surely the aircraft's, so it need not be as far ahead.
			const factor = 3
			own, others := scans[run.code], scans[other.code]
			apartS := seconds(max(other.from-run.to, run.from-other.to))
			return (others >= factor*own || isLasting[other.code] && others > own) && apartS <= gapS
		}
		if !isLasting[run.code] && slices.ContainsFunc(runs, outweighs) {
			for _, r := range run.reports {
				r.Refute(field, associate.Stray)
			}
		}
	}
}

func hasOneCode(reports []*associate.Report, field associate.Field) bool {
	first := int32(associate.None)
	for _, r := range reports {
		if code := codeOf(r, field); code != first && r.IsSound(field) {
			if first != associate.None {
				return false
			}
			first = code
		}
	}
	return true
}

func codeRuns(reports []*associate.Report, field associate.Field) (runs []*codeRun) {
	latest := map[associate.Source]*codeRun{}
	for _, r := range reports {
		if !r.IsSound(field) {
			continue
		}
		run := latest[r.Source]
		if run == nil || run.code != codeOf(r, field) {
			next := &codeRun{code: codeOf(r, field), from: r.Time, before: run}
			if run != nil {
				run.after = next
			}
			run, latest[r.Source] = next, next
			runs = append(runs, run)
		}
		if run.scans == 0 || r.Time != run.to {
			run.scans++
		}
		run.reports, run.to = append(run.reports, r), r.Time
	}
	return runs
}

func (run *codeRun) isBrief() bool {
	const (
		maxScans = 3
		briefS   = 10
		// It may last longer if the code before it comes back.
		interruptionS = 20
	)
	lengthS := seconds(run.to - run.from)
	isInterruption := run.before != nil && run.after != nil && run.before.code == run.after.code
	return run.scans <= maxScans && lengthS <= gapS || lengthS < briefS || isInterruption && lengthS < interruptionS
}

// isSignOff says that a target ends on a squawk such as 2000, which crews set just before they switch off.
func (run *codeRun) isSignOff() bool {
	return run.after == nil && (run.code%1000 == 0 || run.code == 1200)
}

// mayBeEmergency gives an emergency's squawk the benefit of any doubt: it is stray only if the reports around it show
// that it was over within moments, or within one scan.
func (run *codeRun) mayBeEmergency() bool {
	const momentS, aroundS = 3, 25
	if run.code != 7500 && run.code != 7600 && run.code != 7700 {
		return false
	}
	if run.after == nil || seconds(run.to-run.from) >= momentS {
		return true
	}
	from := run.from
	if run.before != nil {
		from = run.before.to
	}
	return seconds(run.after.from-from) > aroundS
}
