package edition

import (
	"hash/crc32"
	"slices"

	"github.com/radarchive/radarchive/codec"
)

// Ruling is the outcome of an election that changed a sender's edition, or rejected a block that another edition fits.
// It rests on the blocks before and after, so a decoder that sees only some of those has to be told of it.
type Ruling struct {
	// Block is the block's CRC-32, which holds wherever raw groups are cut or joined.
	Block uint32 `json:"block"`
	// Fitting names the editions that fit the block. A definition that changes them voids the ruling.
	Fitting []string `json:"fitting"`
	Edition string   `json:"edition"`
}

// Follow has the decoder abide by earlier rulings, given in order, unless an override covers their sender.
func (d *Decoder) Follow(rulings []Ruling) {
	d.precedents = map[uint32][]Ruling{}
	for _, r := range rulings {
		d.precedents[r.Block] = append(d.precedents[r.Block], r)
	}
}

// precedent returns the edition that was ruled for a block, or nil.
func (d *Decoder) precedent(category *codec.Category, s *sender, block []byte) *codec.Edition {
	if len(d.precedents) == 0 || s.fixed {
		return nil
	}
	sum := crc32.ChecksumIEEE(block)
	rulings := d.precedents[sum]
	if _, overridden := d.overrides.lookup(s.key); overridden || len(rulings) == 0 || !slices.Equal(rulings[0].Fitting, d.fitting(category, block)) {
		return nil
	}
	d.precedents[sum], d.ruling = rulings[1:], &rulings[0]
	return category.Edition(rulings[0].Edition)
}

func (d *Decoder) rule(category *codec.Category, block []byte, e *codec.Edition) {
	d.ruling = &Ruling{crc32.ChecksumIEEE(block), d.fitting(category, block), e.Name}
}

func (d *Decoder) fitting(category *codec.Category, block []byte) (names []string) {
	for _, e := range category.Editions {
		if d.trial.Fits(e, block) {
			names = append(names, e.Name)
		}
	}
	return names
}
