package assessment

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/radarchive/radarchive/internal/evaluation"
	"github.com/radarchive/radarchive/internal/textfile"
)

//go:embed sets
var sets embed.FS

const intervalKey = "update_interval_s"

// The update intervals that a user may ask for.
const (
	ShortestInterval = 100 * time.Millisecond
	LongestInterval  = time.Minute
)

// SetNames lists the built-in sets.
func SetNames() (names []string) {
	files, _ := sets.ReadDir("sets") // it is in the binary
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".yaml"))
	}
	return names
}

// BuiltInSet never opens a user's file.
func BuiltInSet(name string) (*Set, error) {
	name = strings.ToLower(name)
	text, err := sets.ReadFile("sets/" + name + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("choose from %s", strings.Join(SetNames(), ", "))
	}
	return parseSet(&Set{Name: name, BuiltIn: true}, name, string(text))
}

// ReadSet returns the built-in set of that name, or else the one in that file.
func ReadSet(nameOrPath string) (*Set, error) {
	set, unknown := BuiltInSet(nameOrPath)
	if unknown == nil {
		return set, nil
	}
	text, err := textfile.Read(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no file or set %q: name a YAML file, or %w", nameOrPath, unknown)
	}
	if err != nil {
		return nil, err
	}
	return parseSet(&Set{Name: filepath.Base(nameOrPath)}, nameOrPath, text)
}

// parseSet fills s from the YAML documents of a text. path is for errors.
func parseSet(s *Set, path, text string) (*Set, error) {
	seen := map[string]bool{}
	documents := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := documents.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		top := document.Content[0]
		if top.Kind != yaml.MappingNode && top.Tag != "!!null" {
			return nil, fmt.Errorf("%s:%d: expected lines such as detection_rate: 97%%", path, top.Line)
		}
		for pair := range slices.Chunk(top.Content, 2) {
			key, value := pair[0], pair[1]
			if value.Alias != nil {
				value = value.Alias
			}
			if seen[key.Value] {
				return nil, fmt.Errorf("%s:%d: %s is given twice", path, key.Line, key.Value)
			}
			seen[key.Value] = true
			if err := s.add(key.Value, strings.TrimSpace(value.Value)); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", path, key.Line, err)
			}
		}
	}
	if len(s.bounds) == 0 {
		return nil, fmt.Errorf("%s has no limit: write lines such as detection_rate: 97%%", path)
	}
	return s, nil
}

func (s *Set) add(key, text string) error {
	if key == "title" {
		s.Title = text
		return nil
	}
	m, known := measureOf(&evaluation.Evaluation{}, key)
	if !known {
		return fmt.Errorf("there is no measure %.60q; the keys are title, %s, position_within_N_m and position_beyond_N_m",
			key, strings.Join(measureKeys(), ", "))
	}
	number := text
	percent, isPercent := strings.CutSuffix(text, "%")
	if isPercent && m.unit == share {
		number = strings.TrimSpace(percent) + "e-2" // a division would make 99.9% a little more than 0.999
	}
	limit, err := strconv.ParseFloat(number, 64)
	isNumber := err == nil && limit >= 0 && !math.IsInf(limit, 0)
	switch {
	case m.unit == share && (!isNumber || limit > 1):
		return fmt.Errorf("%s is %.40q: give a share from 0 to 1, such as 0.975, or a percentage, such as 97.5%%", key, text)
	case !isNumber:
		return fmt.Errorf("%s is %.40q: give a number that is not negative, such as 1250.5, with no unit", key, text)
	case key != intervalKey:
		s.bounds = append(s.bounds, bound{key: key, limit: limit})
	case limit < ShortestInterval.Seconds() || limit > LongestInterval.Seconds():
		return fmt.Errorf("%s is %.40q: give from %g to %g seconds",
			key, text, ShortestInterval.Seconds(), LongestInterval.Seconds())
	default:
		s.UpdateInterval = time.Duration(math.Round(limit * float64(time.Second)))
	}
	return nil
}

func measureKeys() (keys []string) {
	for _, g := range groupsOf(&evaluation.Evaluation{}) {
		for _, m := range g.measures {
			keys = append(keys, m.key)
		}
	}
	return keys
}
