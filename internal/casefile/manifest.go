package casefile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// manifest has each file's SHA-256 in hexadecimal, by name.
type manifest map[string]string

// text is what sha256sum prints and checks.
func (m manifest) text() (text []byte) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		text = fmt.Appendf(text, "%s  %s\n", m[name], name)
	}
	return text
}

var manifestLine = regexp.MustCompile(`^([0-9a-f]{64})  ([A-Za-z0-9][A-Za-z0-9._-]{0,119})\n$`)

// parseManifest takes only what text gives, so that no change to an unsigned one goes unseen.
func parseManifest(text []byte) (manifest, error) {
	m := manifest{}
	n := 0
	for line := range strings.Lines(string(text)) {
		n++
		parts := manifestLine.FindStringSubmatch(line)
		if parts == nil {
			return nil, fmt.Errorf("line %d is not a SHA-256 and a file's name", n)
		}
		m[parts[2]] = parts[1]
	}
	switch {
	case !bytes.Equal(m.text(), text):
		return nil, errors.New("its lines are out of order, or name a file twice")
	case m[aboutFile] == "":
		return nil, errors.New("it does not list " + aboutFile)
	}
	return m, nil
}
