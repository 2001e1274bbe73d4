package replay

import (
	"bytes"
	"encoding/hex"
	"slices"

	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/flights"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/report"
)

// prefilter fills c.matches for a group, and says whether it may hold anything wanted. Where it can, it avoids
// decoding the packets that cannot be of the aircraft, and returns the group with those blanked.
func (c *cutter) prefilter(run packet.Run, stored report.Context) (_ packet.Run, found bool) {
	q := &c.query
	mayHold := c.packetTest(run)
	if mayHold != nil && !q.KeepService {
		c.blanked = c.blanked[:0]
		for i, p := range run.Packets {
			if p.Kind == packet.Received && mayHold(i) {
				found = true
			} else {
				p = packet.Packet{Time: p.Time, Kind: packet.Gap}
			}
			c.blanked = append(c.blanked, p)
		}
		if !found {
			return run, false
		}
		// A report's time can depend on the packets before it, so a query that needs times needs them all.
		if !q.ByReportTime && !q.Retime {
			blanked := run
			blanked.Packets = c.blanked
			c.matchRecords(blanked, stored)
			if c.namesAircraftInEach(blanked) {
				return blanked, true
			}
		}
	}
	c.matchRecords(run, stored)
	return run, true
}

// packetTest returns a quick test of whether a packet may be of the aircraft, or nil if any may be.
// It looks for an address's bytes, since every category sends one as three whole octets.
func (c *cutter) packetTest(run packet.Run) func(i int) bool {
	if c.flown != nil {
		return func(i int) bool { return c.flown[placeOf(run, i)] != nil }
	}
	var addresses [][]byte
	for _, address := range c.query.Filter.Addresses {
		octets, _ := hex.DecodeString(address) // the filter has checked it
		addresses = append(addresses, octets)
	}
	if len(addresses) == 0 {
		return nil
	}
	return func(i int) bool {
		return slices.ContainsFunc(addresses, func(octets []byte) bool { return bytes.Contains(run.Packets[i].Data, octets) })
	}
}

// namesAircraftInEach is false if a packet has the address only by chance, or is of an edition that only the blanked
// packets reveal.
func (c *cutter) namesAircraftInEach(run packet.Run) bool {
	for i, p := range run.Packets {
		end := len(c.matches)
		if i+1 < len(c.starts) {
			end = c.starts[i+1]
		}
		isNamed := func(m recordMatch) bool { return m.named }
		if p.Kind == packet.Received && !slices.ContainsFunc(c.matches[c.starts[i]:end], isNamed) {
			return false
		}
	}
	return true
}

func (c *cutter) isNamed(row *report.Row) bool {
	if c.flown != nil {
		return slices.Contains(c.flown[flights.Place{Stream: c.stream, Packet: row.Packet}], row.Record)
	}
	return (&filter.Filter{Addresses: c.query.Filter.Addresses}).MatchesAircraft(row)
}
