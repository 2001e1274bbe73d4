package columnar_test

import (
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestNumericIsKeptWholeOrRefused(t *testing.T) {
	db, err := database.Connect(t.Context(), ts.NewDatabase(t).String(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	selection := columnar.Selection([]columnar.Field{columnar.NewField("value", "numeric")})
	selected := func(input string) (n float64, err error) {
		err = db.QueryRow(t.Context(), `SELECT `+selection+` FROM (SELECT $1::text::numeric AS value) v`, input).Scan(&n)
		return n, err
	}
	for input, want := range map[string]float64{"1013.2": 1013.2, "-0.123456789012345": -0.123456789012345, "1e30": 1e30} {
		if got, err := selected(input); got != want || err != nil {
			t.Errorf("%s: got %v, %v", input, got, err)
		}
	}
	for _, input := range []string{"9007199254740993", "0.12345678901234567891"} {
		if _, err := selected(input); err == nil || !strings.Contains(err.Error(), input+" has over 15 digits") {
			t.Errorf("%s: got %v", input, err)
		}
	}
}
