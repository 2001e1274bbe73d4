package users_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/users"
)

func TestNames(t *testing.T) {
	for _, name := range []string{"7", "shift_lead.2@tower-north", strings.Repeat("a", 64)} {
		if err := users.CheckName(name); err != nil {
			t.Error(err)
		}
	}
	const cyrillic = "\u0456nvestigator"
	for _, name := range []string{
		"", "(anonymous)", "two words", "=1+1", "-1", "investigator\n", cyrillic, "\xff", strings.Repeat("a", 65),
	} {
		if err := users.CheckName(name); err == nil || !strings.Contains(err.Error(), "cannot be a user's name") {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

// Archives keep these hashes. The value is SHA-256's first example in FIPS 180.
func TestHashIsSHA256(t *testing.T) {
	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	if got := fmt.Sprintf("%x", users.Hash("abc")); got != want {
		t.Errorf("got %s", got)
	}
}

func TestOwner(t *testing.T) {
	all := []users.User{{Name: "day", Hash: users.Hash("FIRST")}, {Name: "night", Hash: users.Hash("SECOND")}}
	for token, want := range map[string]string{"FIRST": "day", "SECOND": "night", "FIRS": "", "": "", string(all[0].Hash): ""} {
		if got := users.Owner(all, token); got != want {
			t.Errorf("%q belongs to %q, want %q", token, got, want)
		}
	}
}
