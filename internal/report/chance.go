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

// About one block in eight of an unknown layout fits the lengths of a known one. Those are told from the rest by the company
// that they keep. The verdict rests only on a raw group's own packets and its Context, so that a rebuild comes to the same.

// fitness is what the editions make of a block, the best last.
type fitness uint8

const (
	misfit    fitness = iota
	gibberish         // it fits, but is so far from the truth that it needs no company
	nonsense          // it fits, with a value that cannot be true
	sound
)

// verdict is on a sender's blocks in the group being normalized.
type verdict struct {
	key edition.Key
	// least is the fitness that a block needs to give rows.
	least fitness
	// hasty says that it rests on a few sound blocks, and so holds only until one does not fit.
	hasty bool
	unfit bool // the sender seems to use no known edition
}

const (
	enoughSound  = 3
	mostSurveyed = 256
	// earlierMisfits is what it counts for that the groups before had nothing sound. A live feed's may hold a single block.
	earlierMisfits = 4
)

// check turns a block that fits by chance into a reject. packets are the rest of the group, from the block's own on.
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
	i := slices.IndexFunc(f.verdicts, func(v verdict) bool { return v.key == key })
	if i < 0 {
		i, f.verdicts = len(f.verdicts), append(f.verdicts, n.survey(f, key, packets, true))
	} else if f.verdicts[i].hasty && o.Err != nil {
		f.verdicts[i] = n.survey(f, key, packets, false)
	}
	v := f.verdicts[i]
	if o.Err == nil && v.least > gibberish && n.fitnessOf(o.Data) < v.least {
		o.Block, o.Err = nil, fmt.Errorf("CAT%03d: it has the lengths of edition %s only by chance", key.Category, choice.Name)
	}
	if o.Err != nil && v.unfit {
		put(&n.Notes.Unfit, key, n.Notes.Unfit[key]+1)
	}
}

func (n *Normalizer) survey(f *Feed, key edition.Key, packets []packet.Packet, hurry bool) verdict {
	var tally [sound + 1]int
	total, category := 0, n.catalog.Category(key.Category)
	for block := range n.blocksOf(packets) {
		if block[0] != key.Category || edition.KeyOf(category, block) != key {
			continue
		}
		tally[n.fitnessOf(block)]++
		if total++; hurry && total == enoughSound && tally[sound] == total {
			delete(f.unfit, key)
			return verdict{key: key, hasty: true}
		} else if total == mostSurveyed {
			break
		}
	}
	earlier := 0
	if f.unfit[key] {
		earlier = earlierMisfits
		put(&f.context.Unfit, key.String(), true)
	}
	v, senseless := verdict{key: key}, tally[gibberish]+tally[nonsense]
	v.unfit = 2*(tally[misfit]+earlier) > total+earlier && senseless >= tally[sound]
	switch {
	case v.unfit && 2*tally[misfit] > total && senseless > 0:
		v.least = sound + 1
	case v.unfit:
		v.least = sound
	case tally[gibberish] > 0 && tally[sound] == 0:
		v.least, v.unfit = nonsense, true
	}
	if v.unfit {
		f.unfit[key] = true
	} else {
		delete(f.unfit, key)
	}
	// A few damaged blocks are no reason to ask for a definition.
	v.unfit = v.unfit && (senseless > 0 || total+earlier > 2*earlierMisfits)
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
			worst := sound
			for i := range n.trial.Records {
				worst = min(worst, n.fitnessOfRecord(&n.trial.Records[i]))
			}
			if best = max(best, worst); best == sound {
				break
			}
		}
	}
	return best
}

// fitnessOfRecord calls gibberish a time or a position that no sender could mean, together with a second thing that is wrong.
func (n *Normalizer) fitnessOfRecord(decoded *codec.Record) fitness {
	const wrongTime, wrongPosition, wrongElse = 1, 2, 4
	var wrong uint8
	var wild bool
	// Some clocks count on past midnight, and all ones is no time.
	if v, ok := decoded.TimeOfDay(); ok && Nanoseconds(v) > utc.Day+int64(time.Hour) && bits.OnesCount64(v.Uint()) < v.Field.Bits {
		wrong, wild = wrongTime, true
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
	wild = wild || wrong&wrongPosition != 0 && slices.ContainsFunc(r.Values, func(v codec.Value) bool { return v.Field.Name == "LAT" && math.Abs(v.Float()) > 360 })
	switch {
	case wild && bits.OnesCount8(wrong) > 1:
		return gibberish
	case wrong != 0:
		return nonsense
	}
	return sound
}
