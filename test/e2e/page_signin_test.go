package e2e

import (
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestPageSignsInAndOut(t *testing.T) {
	t.Parallel()
	b, db := newTab(t), ts.NewDatabase(t)
	addUser := func(name string) string {
		return strings.TrimSpace(ts.Radarchive(t, db, "user add", "--timescaledb", "off", name).Printed())
	}
	investigator, engineer := addUser("investigator"), addUser("engineer")
	first, _, _ := strings.Cut(served(t, db, "--timescaledb", "off", "--users"), "?")
	second := served(t, db, "--timescaledb", "off")
	expectAddress := func(part string) {
		t.Helper()
		if got := b.MustInfo().URL; strings.Contains(got, "token") || !strings.Contains(got, part) {
			t.Errorf("the address is %s; it should have %q and no token", got, part)
		}
	}

	b.open(first + "?token=" + investigator)
	expectAddress(first)
	b.open(first + "?token=wrong#trail=180")
	expectAddress("#trail=180")
	b.await("#problem", "token is wrong")
	b.element("#token").MustInput(engineer)
	b.submit("#sign-in")
	b.await("#visitor", "Signed in as engineer")
	expectAddress("trail=180")

	b.open(second)
	b.await("#visitor", "Signed in with the shared token")
	b.submit("#sign-out")
	b.await("form", "Sign in to Radarchive")
	b.open(first)
	b.await("#visitor", "Signed in as engineer")

	// A page that is open finds out that its user is gone.
	reloaded := b.MustWaitNavigation()
	ts.Radarchive(t, db, "user remove", "--timescaledb", "off", "engineer")
	reloaded()
	b.await("form", "Sign in to Radarchive")
}

func (b *tab) submit(button string) {
	loaded := b.MustWaitNavigation()
	b.element(button).MustClick()
	loaded()
}
