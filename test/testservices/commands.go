package testservices

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Radarchive runs a command, such as "sensor set", on a database or a folder. It must succeed.
func Radarchive(tb testing.TB, db any, command string, args ...any) *Program {
	tb.Helper()
	var words []any
	for word := range strings.FieldsSeq(command) {
		words = append(words, word)
	}
	return Run(tb, "radarchive", append(append(words, "--db", db), args...)...)
}

// Replayed returns the bytes that replay gives.
func Replayed(tb testing.TB, db any, args ...any) []byte {
	tb.Helper()
	return []byte(Radarchive(tb, db, "replay", append(args, "--out", "-")...).Printed())
}

// ExpectBytes fails the test if the two differ.
func ExpectBytes(tb testing.TB, what string, got, want []byte) {
	tb.Helper()
	if !bytes.Equal(got, want) {
		tb.Errorf("%s: got %d bytes that differ from the %d wanted", what, len(got), len(want))
	}
}

// Sites are those that the publishers of the real recordings give, as a file for sensor load.
func Sites(tb testing.TB) string {
	return WriteFile(tb, "sites.csv", []byte(`sac,sic,latitude,longitude,height
20,129,41.30070233,2.10205819,27.257
23,2,43.726025,18.551581,0
226,232,-26.750555,-60.481666,90
0,7,41.29561542,2.09511561,0
`))
}

// Python returns an interpreter that has a module, which pip knows by some name.
func Python(tb testing.TB, module, name string) string {
	tb.Helper()
	SkipIfShort(tb, name)
	python := cmp.Or(os.Getenv("RADARCHIVE_TEST_PYTHON"), "python3")
	// Finding a module is quick, where importing it can take many seconds.
	const find = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1].split(', '))))"
	if exec.CommandContext(tb.Context(), python, "-c", find, module).Run() != nil {
		Missing(tb, name+" is not installed: pip install "+name+", and name that Python in RADARCHIVE_TEST_PYTHON")
	}
	return python
}
