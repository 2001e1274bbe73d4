package edition

import (
	"iter"
	"math"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Choice is the edition in use for a key.
type Choice struct {
	Name string
	// Fixed is set if a user chose it, so that nothing else is tried.
	Fixed bool
}

// Decoder decodes the blocks of one feed. It is not safe for concurrent use.
type Decoder struct {
	catalog   *catalog.Catalog
	overrides Overrides
	senders   map[Key]*sender
	latest    *sender // saves most blocks the look-up
	block     *codec.Block
	trial     codec.Block
	encoded   []byte

	earlier  map[uint32][]Decision // by the block's CRC-32
	decision *Decision             // on the block decoded last
}

// sender is what is known about one key.
type sender struct {
	key       Key
	edition   *codec.Edition
	fixed     bool
	timeOfDay float64 // of its last block, or NaN
	cooldown  int     // blocks until unknown extents may cause another detection
}

// NewDecoder returns a decoder that decodes into block, which decoders may share.
func NewDecoder(c *catalog.Catalog, overrides Overrides, block *codec.Block) *Decoder {
	return &Decoder{catalog: c, overrides: overrides, senders: map[Key]*sender{}, block: block}
}

// Remember starts a key from an earlier choice, unless an override covers it.
func (d *Decoder) Remember(key Key, choice Choice) {
	category := d.catalog.Category(key.Category)
	if _, overridden := d.overrides.lookup(key); overridden || category == nil {
		return
	}
	if e := category.Edition(choice.Name); e != nil {
		d.senders[key] = &sender{key: key, edition: e, fixed: choice.Fixed, timeOfDay: math.NaN()}
		d.latest = nil
	}
}

// Last returns the key of the block decoded last, and the choice made for it.
func (d *Decoder) Last() (Key, Choice) {
	if d.latest == nil || d.latest.edition == nil {
		return Key{}, Choice{}
	}
	return d.latest.key, Choice{d.latest.edition.Name, d.latest.fixed}
}

// Decode returns a block's records, or nil and no error if its category has no definition.
// ahead yields the feed's next blocks, and is consulted only when the edition is in doubt.
func (d *Decoder) Decode(block []byte, ahead iter.Seq[[]byte]) (*codec.Block, error) {
	d.decision = nil
	category := d.catalog.Category(block[0])
	if category == nil {
		return nil, nil
	}
	s := d.sender(category, block)
	if decided := d.earlierDecision(category, s, block); decided != nil {
		if !d.block.Fits(decided, block) {
			return nil, d.block.Decode(decided, block)
		}
		s.edition = decided
		s.cooldown = firstSample
	}
	if s.edition == nil {
		s.edition = d.detect(category, s, block, ahead)
		if s.edition == nil {
			return nil, d.block.Decode(category.Latest(), block)
		}
	}
	fits := d.block.Fits(s.edition, block)
	s.cooldown--
	// An older edition that meets extents it does not define is in doubt too, but not at every block.
	if !s.fixed && (!fits || s.edition != category.Latest() && s.cooldown < 0 && hasUnknown(d.block)) {
		s.cooldown = firstSample
		if better := d.detect(category, s, block, ahead); better != nil && (better != s.edition || !fits) {
			s.edition = better
			fits = d.block.Fits(better, block)
			d.recordDecision(category, block, better)
		}
	}
	if !fits {
		return nil, d.block.Decode(s.edition, block)
	}
	if len(category.Editions) > 1 {
		s.timeOfDay = timeOfDay(d.block)
	}
	return d.block, nil
}

// KeyOf returns the key of a block.
func KeyOf(category *codec.Category, block []byte) Key {
	return Key{category.Number, sensor.Of(category.Latest().PeekSource(block))}
}

func (d *Decoder) sender(category *codec.Category, block []byte) *sender {
	key := KeyOf(category, block)
	if d.latest != nil && d.latest.key == key {
		return d.latest
	}
	s := d.senders[key]
	if s == nil {
		s = &sender{key: key, timeOfDay: math.NaN()}
		if name, _ := d.overrides.lookup(key); name != "" {
			s.edition = category.Edition(name)
			s.fixed = s.edition != nil
		}
		d.senders[key] = s
	}
	d.latest = s
	return s
}

// NewValidator returns a test of whether a block decodes in any edition.
func NewValidator(c *catalog.Catalog) func(block []byte) bool {
	var trial codec.Block
	return func(block []byte) bool {
		category := c.Category(block[0])
		if category == nil {
			return false
		}
		for i := len(category.Editions) - 1; i >= 0; i-- {
			if trial.Fits(category.Editions[i], block) {
				return true
			}
		}
		return false
	}
}
