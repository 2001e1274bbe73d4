package parquetschema_test

import (
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/parquetschema"
)

func TestColumnsKeepTheirOrderAndTypes(t *testing.T) {
	var columns parquetschema.Columns
	for _, c := range [][2]string{{"time", "timestamptz"}, {"sac", "int2"}, {"level", "numeric"}, {"address", "bpchar"}} {
		columns.Add(c[0], parquetschema.Leaf(c[1]))
	}
	const want = "message plots { required int64 time (TIMESTAMP(isAdjustedToUTC=true,unit=MICROS)); " +
		"required int32 sac (INT(16,true)); required double level; required binary address (STRING); }"
	if got := strings.Join(strings.Fields(parquet.NewSchema("plots", columns).String()), " "); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
