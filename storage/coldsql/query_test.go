package coldsql

import (
	"reflect"
	"regexp"
	"testing"

	"github.com/radarchive/radarchive/internal/utc"
)

// The statements are as postgres_fdw 15 writes them.

func TestQueryIsTakenApart(t *testing.T) {
	const sql = `SELECT "time", "A ""b"", c", _receipt FROM plots."1 2" WHERE (("time" >= $1::timestamp with time zone)) ` +
		`AND (((callsign = E'a\\'') AND ($2') OR (address = $2::text))) AND ((squawk = $3::text))`
	got, err := parseQuery(withParameters(sql, [][]byte{[]byte("2025-06-01"), []byte(`it's\`), nil}))
	want := &query{
		table: "plots", span: utc.Span{From: 1000, To: 2000}, columns: []string{"time", `A "b", c`, "_receipt"},
		conditions: []string{
			`(("time" >= '2025-06-01'::timestamp with time zone))`,
			`(((callsign = E'a\\'') AND ($2') OR (address = 'it''s\'::text)))`,
			`((squawk = NULL::text))`,
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestQueryThatAsksForMoreThanRowsIsRefused(t *testing.T) {
	for _, sql := range []string{
		`SELECT count(*) FROM plots."1 2"`,
		`SELECT _receipt FROM plots."1 2" ORDER BY "time" ASC NULLS LAST`,
		`SELECT _receipt FROM plots."1 2" WHERE ((sic = 1)) LIMIT 1::bigint`,
		`SELECT _receipt FROM plots."1 2" WHERE ((sic = 1)) ORDER BY (sic + 1)`,
	} {
		if q, err := parseQuery(sql); err == nil {
			t.Errorf("%s is taken as %+v", sql, q)
		}
	}
}

// A condition that is not recognized is still answered, but from every row of the range.
func TestPlainConditionsAreRecognized(t *testing.T) {
	for condition, pattern := range map[string]*regexp.Regexp{
		`"time" >= '2025-06-01 12:05:00+00'`:                           timeBound,
		`"time" < '2025-06-01 12:05:00+00'::timestamp with time zone`:  timeBound,
		`'2025-06-01 12:05:00+00'::timestamp with time zone <= "time"`: timeBound,
		`address = '4A08EB'`:                  textAmong,
		`'4A08EB'::text = address`:            textAmong,
		`callsign = ANY ('{A,NULL}'::text[])`: textAmong,
		`sic = 129`:                           numberAmong,
		`sic = ANY ('{1,2}'::smallint[])`:     numberAmong,
		`sic = 1.5`:                           nil,
		`address <> '4A08EB'`:                 nil,
	} {
		for _, other := range []*regexp.Regexp{timeBound, textAmong, numberAmong} {
			if other.MatchString(withColumnFirst(condition)) != (other == pattern) {
				t.Errorf("%s is taken wrongly by %s", condition, other)
			}
		}
	}
}
