package reference

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/codec"
	ts "github.com/radarchive/radarchive/test/testservices"
)

// settled lists where libasterix is wrong, with what turns its value into the right one.
var settled = map[string]func(f *codec.Field, theirs float64) float64{
	// Before edition 1.32. Note 3 gives it the range of ICAO Annex 10, and real plots go down to FL -2.
	"48 090/FL": withSign,
	// The CAT007 text, for the same subfield, says two's complement.
	"48 RE/MD5/TOS": withSign, "48 RE/M5N/TOS": withSign,
	// A class from 0 to 9.
	"21 090/PA": func(_ *codec.Field, theirs float64) float64 { return math.Mod(theirs+16, 16) },
	// The items' ranges need 1/4, and barcelona-010.ast gives four times libasterix's speed in I010/200.
	"10 202/VX": fourfold, "10 202/VY": fourfold, "10 210/AX": fourfold, "10 210/AY": fourfold,
}

func withSign(f *codec.Field, theirs float64) float64 {
	if span := math.Ldexp(f.Scale(), f.Bits); theirs >= span/2 {
		return theirs - span
	}
	return theirs
}

func fourfold(_ *codec.Field, theirs float64) float64 { return 4 * theirs }

func libasterix(t *testing.T, input []byte, args ...string) []string {
	t.Helper()
	python := ts.Python(t, "asterix.base", "libasterix")
	const script = "testdata/libasterix.py"
	const printVersions = "import importlib.metadata, sys; print(sys.version, importlib.metadata.version('libasterix'))"
	versions, err := exec.CommandContext(t.Context(), python, "-c", printVersions).Output()
	if err != nil {
		t.Fatal(err)
	}
	key := slices.Concat(versions, ts.ReadFile(t, script), fmt.Appendln(nil, args), input)
	output := ts.Remembered(t, "libasterix", key, func() ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), python, append([]string{script}, args...)...)
		cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
		return cmd.Output()
	})
	return strings.Split(strings.TrimSpace(string(output)), "\n")
}

type sample struct {
	edition *codec.Edition
	block   []byte
}

// compare decodes the samples with both decoders. It returns how many records agreed, and the blocks that libasterix refused.
func compare(t *testing.T, samples []sample) (agreed int, refused []sample) {
	t.Helper()
	var input []byte
	for _, s := range samples {
		input = fmt.Appendf(input, "%s %X\n", s.edition.Name, s.block)
	}
	answers := libasterix(t, input, "decode")
	if len(answers) != len(samples) {
		t.Fatalf("%d answers to %d blocks", len(answers), len(samples))
	}
	var block codec.Block
	reported := map[string]bool{}
	for i, s := range samples {
		var theirs []any
		if err := json.Unmarshal([]byte(answers[i]), &theirs); err != nil {
			t.Fatal(err)
		}
		if theirs == nil {
			refused = append(refused, s)
			continue
		}
		if err := block.Decode(s.edition, s.block); err != nil || len(block.Records) != len(theirs) {
			t.Fatalf("edition %s, %X: %d records and error %v, want %d records", s.edition.Name, s.block, len(block.Records), err, len(theirs))
		}
		for n := range block.Records {
			var ours any
			if err := json.Unmarshal(block.Records[n].AppendJSON(nil), &ours); err != nil {
				t.Fatal(err)
			}
			path, difference := differ(s.edition, "", ours, theirs[n])
			if key := fmt.Sprint(s.edition.Category, path); difference == "" {
				agreed++
			} else if !reported[key] {
				reported[key] = true
				t.Errorf("CAT%03d %s, item %s: %s, in %X", s.edition.Category, s.edition.Name, path, difference, s.block)
			}
		}
	}
	return agreed, refused
}

// differ returns the first difference between two JSON values, and where it is.
func differ(e *codec.Edition, path string, ours, theirs any) (where, difference string) {
	same := false
	switch theirs := theirs.(type) {
	case map[string]any:
		object, _ := ours.(map[string]any)
		if path == "RFS" {
			path = "" // what it holds are items
		}
		same = object != nil && len(object) == len(theirs)
		for name, part := range theirs {
			if where, difference := differ(e, strings.TrimPrefix(path+"/"+name, "/"), object[name], part); difference != "" {
				return where, difference
			}
		}
	case []any:
		list, _ := ours.([]any)
		same = list != nil && len(list) == len(theirs)
		for i := 0; same && i < len(list); i++ {
			if where, difference := differ(e, path, list[i], theirs[i]); difference != "" {
				return where, difference
			}
		}
	case string:
		text, isText := ours.(string)
		same = isText && (text == theirs || strings.Map(maskUndefined, text) == theirs)
	case float64:
		same = sameNumber(e, path, ours, theirs)
	}
	if same {
		return "", ""
	}
	return path, fmt.Sprintf("ours is %v, theirs %v", ours, theirs)
}

// maskUndefined hides the 6-bit characters for which ICAO, and so libasterix, has no letter.
func maskUndefined(c rune) rune {
	if c == ' ' || c >= '0' && c <= '9' || c >= 'A' && c <= 'Z' {
		return c
	}
	return '?'
}

func sameNumber(e *codec.Edition, path string, ours any, theirs float64) bool {
	if address, isHex := ours.(string); isHex {
		n, err := strconv.ParseUint(address, 16, 24)
		return err == nil && len(address) == 6 && float64(n) == theirs
	}
	number, isNumber := ours.(float64)
	if correct := settled[fmt.Sprintf("%d %s", e.Category, path)]; correct != nil {
		theirs = correct(e.Field(path), theirs)
	}
	return isNumber && math.Abs(number-theirs) <= 1e-12*math.Abs(theirs)
}
