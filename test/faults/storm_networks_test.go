//go:build unix

package faults

import (
	"fmt"
	"math/rand/v2"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// redundantRadar sends on two networks, each of which is a feed.
type redundantRadar struct {
	source   radar
	networks [2]*radar
}

func newRedundantRadar(t testing.TB, name string) *redundantRadar {
	return &redundantRadar{
		source:   radar{name: name},
		networks: [2]*radar{newRadar(t, name+"-a"), newRadar(t, name+"-b")},
	}
}

// send has each network drop a tenth of the datagrams, but never the same one.
func (r *redundantRadar) send(t testing.TB, random *rand.Rand, plots int) {
	t.Helper()
	block := r.source.note(r.source.block(plots))
	dropping := random.IntN(10)
	for _, n := range random.Perm(len(r.networks)) {
		if n != dropping {
			_, err := r.networks[n].conn.Write(r.networks[n].note(block))
			check(t, err)
		}
	}
}

// expectOnce checks that the archive has each network's bytes, and each of the radar's plots once.
func (r route) expectOnce(from *redundantRadar) {
	r.Helper()
	for _, network := range from.networks {
		ts.ExpectBytes(r, "the replay of "+network.name, r.replay("--feed", network.name), network.sent)
	}
	r.db.Expect(r, fmt.Sprintf(`SELECT count(*), count(DISTINCT address COLLATE "C") FROM plots WHERE feed IN ('%s', '%s')`,
		from.networks[0].name, from.networks[1].name), fmt.Sprintf("%d|%[1]d", from.source.plots))
}
