package edition

import (
	"bytes"
	"iter"
	"math"
	"slices"

	"github.com/radarchive/radarchive/codec"
)

const (
	// A sender's first detection samples many blocks, since editions may differ only in a rare item.
	firstSample = 4096
	laterSample = 64
	// With a smaller sample than this, a change of edition also needs the sender's clock to run on.
	minSample     = 4
	clockStepSecs = 600
	secondsPerDay = 86400
)

// A block that fits an edition scores fullScore, less the penalties.
const (
	fullScore            = 4
	undefinedBitsPenalty = 1
	absurdValuePenalty   = 2
)

// detect returns the edition that best explains block and the sender's next
// blocks: the present one in a tie, otherwise the newest. It is nil if none fits block.
func (d *Decoder) detect(category *codec.Category, s *sender, block []byte, ahead iter.Seq[[]byte]) *codec.Edition {
	var candidates []*codec.Edition
	for _, e := range slices.Backward(category.Editions) {
		if e != s.edition && d.trial.Fits(e, block) {
			candidates = append(candidates, e)
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	size := firstSample
	if s.edition != nil {
		size = laterSample
	}
	sample := [][]byte{block}
	if len(category.Editions) > 1 {
		for next := range ahead {
			if next[0] == category.Number && KeyOf(category, next) == s.key {
				sample = append(sample, next)
				if len(sample) == size {
					break
				}
			}
		}
	}
	winner := s.edition
	best := -1
	if winner != nil {
		best = d.score(winner, sample)
	}
	for _, e := range candidates {
		if best == fullScore*len(sample) {
			break
		}
		score := d.score(e, sample)
		if score > best && (len(sample) >= minSample || d.clockRunsOn(s, e, block)) {
			winner = e
			best = score
		}
	}
	return winner
}

func (d *Decoder) score(e *codec.Edition, blocks [][]byte) (total int) {
	for _, block := range blocks {
		if !d.trial.Fits(e, block) {
			continue
		}
		total += fullScore
		// Encoding clears spare bits, and a set one hints at an edition that gives it a meaning.
		d.encoded, _ = codec.AppendBlock(d.encoded[:0], d.trial.Records...)
		if hasUnknown(&d.trial) || len(d.trial.Malformed) > 0 || !bytes.Equal(d.encoded, block) {
			total -= undefinedBitsPenalty
		}
		if isAbsurd(&d.trial) {
			total -= absurdValuePenalty
		}
	}
	return total
}

// clockRunsOn tells a new edition from a damaged block that happens to fit it.
func (d *Decoder) clockRunsOn(s *sender, e *codec.Edition, block []byte) bool {
	d.trial.Fits(e, block)
	step := math.Abs(math.Remainder(timeOfDay(&d.trial)-s.timeOfDay, secondsPerDay))
	return math.IsNaN(s.timeOfDay) || step < clockStepSecs
}

func timeOfDay(b *codec.Block) float64 {
	if len(b.Records) > 0 {
		if v, ok := b.Records[0].TimeOfDay(); ok {
			return v.Float()
		}
	}
	return math.NaN()
}

func hasUnknown(b *codec.Block) bool {
	return anyValue(b, func(v codec.Value) bool { return v.Field.Kind == codec.Unknown })
}

func isAbsurd(b *codec.Block) bool {
	return timeOfDay(b) > secondsPerDay || anyValue(b, func(v codec.Value) bool {
		limit := 90.0
		if v.Field.Name == "LON" {
			limit = 180
		}
		return (v.Field.Name == "LAT" || v.Field.Name == "LON") && v.Field.Unit == "°" && math.Abs(v.Float()) > limit
	})
}

func anyValue(b *codec.Block, test func(codec.Value) bool) bool {
	return slices.ContainsFunc(b.Records, func(r codec.Record) bool { return slices.ContainsFunc(r.Values, test) })
}
