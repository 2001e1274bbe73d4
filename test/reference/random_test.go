package reference

import (
	"bytes"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// The records are made from libasterix's layouts, so an item that ours lack shows too.
func TestRandomRecordsAgree(t *testing.T) {
	t.Parallel()
	const flightPlans = 150 // the one category of libasterix that is not surveillance data
	var samples []sample
	editions := map[*codec.Edition]bool{}
	for _, line := range libasterix(t, nil, "random", "1", "30") {
		name, text, _ := strings.Cut(line, " ")
		block := ts.Hex(t, text)
		if block[0] == flightPlans {
			continue
		}
		e := new(catalog.Catalog).Category(block[0]).Edition(name)
		if e == nil {
			t.Fatalf("CAT%03d has no edition %s", block[0], name)
		}
		samples, editions[e] = append(samples, sample{e, block}), true
	}
	agreed, refused := compare(t, samples)
	if agreed != 2*len(samples) || len(editions) < 67 {
		t.Errorf("%d of %d records agree, in %d editions; libasterix refuses %d blocks", agreed, 2*len(samples), len(editions), len(refused))
	}
	var decoded codec.Block
	for _, s := range samples {
		decoded.Fits(s.edition, s.block)
		if encoded, err := codec.AppendBlock(nil, decoded.Records...); !bytes.Equal(encoded, s.block) {
			t.Fatalf("%X comes back as %X, %v", s.block, encoded, err)
		}
	}
}
