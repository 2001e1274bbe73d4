package simulate

import (
	"strings"
	"testing"
)

func TestFlawsAddUp(t *testing.T) {
	var o Options
	for _, text := range []string{"2:azimuth-bias=-0.3, no-mode-s", "2:detection=0.5"} {
		if err := o.AddFlaws(text); err != nil {
			t.Fatal(err)
		}
	}
	want := UsualFlaws
	want.AzimuthBiasDeg, want.NoModeS, want.Detection = -0.3, true, 0.5
	if len(o.Flaws) != 1 || o.Flaws[2] != want {
		t.Errorf("got %+v, want radar 2 with %+v", o.Flaws, want)
	}
}

func TestBadFlawsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"no-mode-s": "a radar's number", "0:no-mode-s": "a radar's number", "1:": "a radar's number", "1:bias=1": `no flaw "bias=1"`,
		"1:detection=1.5": "from 0 to 1", "1:clock=NaN": "from -60 to 60", "1:range-bias": "takes a number",
		"adsb:": "a radar's number or adsb", "adsb:splits=0.1": `no flaw "splits=0.1" for adsb`,
		"1:spoofed=1/0/60": "for a radar", "1:no-mode-s=0": "takes no value", "1:run=1.5": "a whole number",
		"1:hole=0.5": "give hole=SHARE/FROM/TO", "1:hole=2/0/60": "SHARE of hole takes a number from 0 to 1",
		"adsb:spoofed=1/60/60": "must end after it begins", "1:coast=3,no-tracker": "need a tracker",
		"1:no-mode-s,stray-callsigns=0.1": "needs Mode S", "1:reflector=40/500/40/100": "within 90° of 220",
	} {
		if err := new(Options).AddFlaws(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}
