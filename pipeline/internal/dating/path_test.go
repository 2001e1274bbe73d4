package dating_test

import (
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/pipeline/internal/dating"
)

func TestDatesInPaths(t *testing.T) {
	for _, c := range []struct{ pattern, path, want string }{
		{"", "/data/2023/05/02/north.ast", "2023-05-02"},
		{"", "/data/north_20230502_0800.ast", "2023-05-02"},
		{"", "/data/2023-05-02", "2023-05-02"},
		{"", "/data/2023-05-02/north_20230502080000.ast.gz", "2023-05-02"},
		{"", "/data/230502-est-080001.ast", "%y%m%d"},
		{"", "/data/02.05.2023.ast", "%d.%m.%Y"},
		{"", "/data/north_20230502_20230601.ast", "--date"},
		{"", "/data/north_20231345.ast", "--date"},
		{"", "/data/north.ast", "--date"},
		{"%y%m%d", "/data/230502-est-080001.ast", "2023-05-02"},
		{"%d.%m.%Y", "/data/02.05.2023.ast", "2023-05-02"},
		{"%Y%m%d", "/data/north.ast", "%Y%m%d"},
	} {
		var pattern dating.Pattern
		if c.pattern != "" {
			var err error
			if pattern, err = dating.ParsePattern(c.pattern); err != nil {
				t.Fatal(err)
			}
		}
		named, err := pattern.Read(c.path)
		got := named.Day.Format(time.DateOnly)
		if err != nil {
			got = "refused: " + err.Error()
		}
		if isDate := strings.HasPrefix(c.want, "20"); isDate != (err == nil) || !strings.Contains(got, c.want) {
			t.Errorf("%s with the pattern %q: %s; want %s", c.path, c.pattern, got, c.want)
		}
	}
}
