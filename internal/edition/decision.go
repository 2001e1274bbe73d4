package edition

import (
	"hash/crc32"
	"slices"

	"github.com/radarchive/radarchive/codec"
)

// Decision is the outcome of a detection that changed a sender's edition, or rejected a block that another edition
// fits. It rests on the blocks before and after, so a decoder that sees only some of those has to be told of it.
type Decision struct {
	// Block is the block's CRC-32, which holds wherever raw groups are cut or joined.
	Block uint32 `json:"block"`
	// Fitting names the editions that fit the block. If a new definition changes them, the decision no longer applies.
	Fitting []string `json:"fitting"`
	Edition string   `json:"edition"`
}

// Follow has the decoder repeat earlier decisions, given in order, unless an override covers their sender.
func (d *Decoder) Follow(decisions []Decision) {
	d.earlier = map[uint32][]Decision{}
	for _, r := range decisions {
		d.earlier[r.Block] = append(d.earlier[r.Block], r)
	}
}

// earlierDecision returns the edition that was decided on for a block, or nil.
func (d *Decoder) earlierDecision(category *codec.Category, s *sender, block []byte) *codec.Edition {
	if len(d.earlier) == 0 || s.fixed {
		return nil
	}
	sum := crc32.ChecksumIEEE(block)
	decisions := d.earlier[sum]
	_, overridden := d.overrides.lookup(s.key)
	if overridden || len(decisions) == 0 || !slices.Equal(decisions[0].Fitting, d.fitting(category, block)) {
		return nil
	}
	d.earlier[sum] = decisions[1:]
	d.decision = &decisions[0]
	return category.Edition(decisions[0].Edition)
}

func (d *Decoder) recordDecision(category *codec.Category, block []byte, e *codec.Edition) {
	d.decision = &Decision{Block: crc32.ChecksumIEEE(block), Fitting: d.fitting(category, block), Edition: e.Name}
}

func (d *Decoder) fitting(category *codec.Category, block []byte) (names []string) {
	for _, e := range category.Editions {
		if d.trial.Fits(e, block) {
			names = append(names, e.Name)
		}
	}
	return names
}
