package inventory_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/inventory"
)

func TestMissingFeedNamesSomeThatAreThere(t *testing.T) {
	held := inventory.Feeds(strings.Fields("a b c d e f g"))
	if err := held.Check([]string{"g", "a"}); err != nil {
		t.Error(err)
	}
	for count, want := range map[int]string{5: "a, b, c, d, e", 7: "a, b, c, d, e, and 2 more in the table streams"} {
		err := held[:count].Check([]string{"a", "A"})
		if err == nil || err.Error() != `there is no feed "A"; the archive has `+want {
			t.Errorf("of %d feeds: got %v", count, err)
		}
	}
	if !slices.Equal(held, strings.Fields("a b c d e f g")) {
		t.Errorf("the list has become %q", held)
	}
}
