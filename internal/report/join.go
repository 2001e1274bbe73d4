package report

import (
	"encoding/binary"
	"hash/maphash"
	"math"
)

// Extend makes c the context of a longer group, in which the packets of later start at offset.
// It returns false, with c unchanged, if a sensor's edition differs between the two.
func (c *Context) Extend(later Context, offset int) bool {
	for _, editions := range [...]map[string]string{later.Editions, later.LatestEditions, later.FixedEditions} {
		for key := range editions {
			if earlier := c.editionsOf(key); earlier != [3]string{} && earlier != later.editionsOf(key) {
				return false
			}
		}
	}
	addMissing(&c.LatestEditions, later.LatestEditions)
	addMissing(&c.Editions, later.Editions)
	addMissing(&c.FixedEditions, later.FixedEditions)
	c.Decisions = append(c.Decisions, later.Decisions...)
	addMissing(&c.Unfit, later.Unfit)
	addMissing(&c.Clocks, later.Clocks)
	for original, ranges := range later.Copies {
		for _, r := range ranges {
			for packet := r[0]; packet < r[1]; packet++ {
				c.Copies.Add(original, offset+packet)
			}
		}
	}
	return true
}

func (c Context) editionsOf(key string) [3]string {
	return [...]string{c.Editions[key], c.LatestEditions[key], c.FixedEditions[key]}
}

func addMissing[K comparable, V any](into *map[K]V, later map[K]V) {
	for key, value := range later {
		if _, ok := (*into)[key]; !ok {
			put(into, key, value)
		}
	}
}

// Digest is a Sink that tells whether two derivations in one process gave the same rows.
// It leaves out positions, which also depend on the sites that were announced on the way.
type Digest struct {
	Rows, Rejects int
	sum           uint64
}

var digestSeed = maphash.MakeSeed()

// Add counts another derivation in.
func (d *Digest) Add(other Digest) {
	d.Rows += other.Rows
	d.Rejects += other.Rejects
	d.sum += other.sum
}

// Row counts a row in.
func (d *Digest) Row(row *Row) {
	d.Rows++
	d.Repeated(row)
}

// Repeated takes the rows of copies too, since a replay's filters go by them.
func (d *Digest) Repeated(row *Row) {
	content := append(make([]byte, 0, 2048), row.Table.Name...)
	for _, n := range [...]int64{row.Time, row.Packet, int64(row.Record)} {
		content = binary.AppendVarint(content, n)
	}
	for _, c := range row.Table.Columns {
		if cell := row.Cell(c); cell != nil && c != columnLatitude && c != columnLongitude {
			content = binary.AppendUvarint(content, uint64(c))
			content = binary.BigEndian.AppendUint64(content, math.Float64bits(cell.Number))
			content = append(content, row.Bytes(cell)...)
		}
	}
	d.sum += maphash.Bytes(digestSeed, content)
}

// Reject counts a reject in.
func (d *Digest) Reject(r Reject) {
	d.Rejects++
	d.sum += maphash.Comparable(digestSeed, [...]int64{r.Packet, int64(r.Offset)})
}
