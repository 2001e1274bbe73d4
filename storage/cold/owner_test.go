package cold

import (
	"testing"
	"time"
)

func TestOnlyAReclaimKeepsTheArchive(t *testing.T) {
	first := Owner{Epoch: 9, Token: "abcdefghij", Serial: 500}
	reclaimed, other := first.Reclaimer(), first.Successor()
	if !first.DescendsFrom(first) || !reclaimed.DescendsFrom(first) || !reclaimed.Reclaimer().DescendsFrom(first) {
		t.Errorf("%s is not taken to come from %s", reclaimed, first)
	}
	if other.DescendsFrom(first) || first.DescendsFrom(reclaimed) {
		t.Errorf("%s is taken to come from %s, or that from %s", other, first, reclaimed)
	}
	if other.String() <= first.String() || reclaimed.String() <= first.String() {
		t.Errorf("the files of %s or of %s sort before those of %s", other, reclaimed, first)
	}
}

func TestLatestHeadPassesOverOtherFiles(t *testing.T) {
	const latest = "catalogue/heads/0002-klmnopqrst-0000000012-0.zst"
	name, owner := LatestOf([]string{"catalogue/heads/0001-abcdefghij-0000000500-0.zst", latest, latest + ".bak"})
	if name != latest || owner != (Owner{Epoch: 2, Token: "klmnopqrst", Serial: 12}) {
		t.Errorf("got %s of %+v", name, owner)
	}
}

func TestFolders(t *testing.T) {
	day := time.Date(2023, 5, 2, 0, 0, 0, 0, time.UTC).UnixNano()
	for content, want := range map[string]string{
		Raw: "raw/date=2023-05-02/", Catalogue: "catalogue/date=2023-05-02/", "plots": "tables/plots/date=2023-05-02/",
	} {
		if got := Folder(content, day); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
