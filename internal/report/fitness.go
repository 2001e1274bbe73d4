package report

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/utc"
)

// About one block in eight of an unknown layout fits the lengths of a known one by coincidence. Those are told from
// the rest by the sender's other blocks. The assessment rests only on a raw group's own packets and its Context,
// so that a rebuild comes to the same result.

// fitness is how well a block fits the best of the editions, from worst to best.
type fitness uint8

const (
	misfit      fitness = iota
	garbage             // it fits, with values so absurd that no other evidence is needed
	implausible         // it fits, with a value that cannot be true
	valid
)

// assessment is what a sender's blocks in the group being normalized show about it.
type assessment struct {
	key edition.Key
	// minFitness is what a block needs to give rows.
	minFitness fitness
	// provisional is set if it rests on a few valid blocks, and so holds only until one does not fit.
	provisional bool
	unfit       bool // the sender seems to use no known edition
}

const (
	enoughValid = 3
	maxAssessed = 256
	// If the earlier groups had nothing valid, that counts as this many misfits.
	// A live feed's group may hold a single block.
	earlierMisfits = 4
)

// check turns a block that fits by coincidence into a reject.
// packets are the rest of the group, from the block's own on.
func (n *Normalizer) check(f *Feed, o *edition.Outcome, packets []packet.Packet) {
	if !o.Framed || o.Block == nil && o.Err == nil {
		return
	}
	key, choice := f.decoder.Last()
	if choice.Name == "" {
		key = edition.KeyOf(n.catalog.Category(o.Data[0]), o.Data)
	} else if choice.Fixed {
		return
	}
	i := slices.IndexFunc(f.assessments, func(v assessment) bool { return v.key == key })
	if i < 0 {
		i = len(f.assessments)
		f.assessments = append(f.assessments, n.assess(f, key, packets, true))
	} else if f.assessments[i].provisional && o.Err != nil {
		f.assessments[i] = n.assess(f, key, packets, false)
	}
	v := f.assessments[i]
	if o.Err == nil && v.minFitness > garbage && n.fitnessOf(o.Data) < v.minFitness {
		o.Block = nil
		o.Err = fmt.Errorf("CAT%03d: it has the lengths of edition %s only by chance", key.Category, choice.Name)
	}
	if o.Err != nil && v.unfit {
		put(&n.Notes.Unfit, key, n.Notes.Unfit[key]+1)
	}
}

// assess looks at a sender's blocks. With quick, it stops early if the first few are valid.
func (n *Normalizer) assess(f *Feed, key edition.Key, packets []packet.Packet, quick bool) assessment {
	var tally [valid + 1]int
	total := 0
	category := n.catalog.Category(key.Category)
	for block := range n.blocksOf(packets) {
		if block[0] != key.Category || edition.KeyOf(category, block) != key {
			continue
		}
		tally[n.fitnessOf(block)]++
		total++
		if quick && total == enoughValid && tally[valid] == total {
			delete(f.unfit, key)
			return assessment{key: key, provisional: true}
		}
		if total == maxAssessed {
			break
		}
	}
	earlier := 0
	if f.unfit[key] {
		earlier = earlierMisfits
		put(&f.context.Unfit, key.String(), true)
	}
	v := assessment{key: key}
	invalid := tally[garbage] + tally[implausible]
	v.unfit = 2*(tally[misfit]+earlier) > total+earlier && invalid >= tally[valid]
	switch {
	case v.unfit && 2*tally[misfit] > total && invalid > 0:
		v.minFitness = valid + 1 // no block gives rows
	case v.unfit:
		v.minFitness = valid
	case tally[garbage] > 0 && tally[valid] == 0:
		v.minFitness = implausible
		v.unfit = true
	}
	if v.unfit {
		f.unfit[key] = true
	} else {
		delete(f.unfit, key)
	}
	// A few damaged blocks are no reason to ask for a definition.
	v.unfit = v.unfit && (invalid > 0 || total+earlier > 2*earlierMisfits)
	return v
}

func (n *Normalizer) blocksOf(packets []packet.Packet) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, p := range packets {
			if p.Kind != packet.Received {
				continue
			}
			n.parts = packet.Split(n.parts[:0], p.Data)
			if slices.ContainsFunc(n.parts, func(part packet.Part) bool { return part.Framed && !yield(part.Data) }) {
				return
			}
		}
	}
}

func (n *Normalizer) fitnessOf(block []byte) (best fitness) {
	for _, e := range slices.Backward(n.catalog.Category(block[0]).Editions) {
		if n.trial.Fits(e, block) {
			worst := valid
			for i := range n.trial.Records {
				worst = min(worst, n.fitnessOfRecord(&n.trial.Records[i]))
			}
			best = max(best, worst)
			if best == valid {
				break
			}
		}
	}
	return best
}

// fitnessOfRecord returns garbage for a time or a position that no sender could mean,
// together with a second thing that is wrong.
func (n *Normalizer) fitnessOfRecord(decoded *codec.Record) fitness {
	const wrongTime, wrongPosition, wrongElse = 1, 2, 4
	var wrong uint8
	var absurd bool
	// Some clocks count on past midnight, and all ones is no time.
	v, timed := decoded.TimeOfDay()
	if timed && Nanoseconds(v) > utc.Day+int64(time.Hour) && bits.OnesCount64(v.Uint()) < v.Field.Bits {
		wrong = wrongTime
		absurd = true
	}
	r := &n.trialRecord
	r.load(decoded)
	m := mappingFor(r)
	r.row.reset(m.table)
	r.apply(n.rules(m, r.Edition))
	for _, c := range r.refused {
		if name := c.String(); strings.Contains(name, "latitude") || strings.Contains(name, "longitude") {
			wrong |= wrongPosition
		} else {
			wrong |= wrongElse
		}
	}
	absurd = absurd || wrong&wrongPosition != 0 && slices.ContainsFunc(r.Values, func(v codec.Value) bool {
		return v.Field.Name == "LAT" && math.Abs(v.Float()) > 360
	})
	switch {
	case absurd && bits.OnesCount8(wrong) > 1:
		return garbage
	case wrong != 0:
		return implausible
	}
	return valid
}
