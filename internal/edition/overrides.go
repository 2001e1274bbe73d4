package edition

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Key is what has an edition: one category from one sensor.
type Key struct {
	Category uint8
	Sensor   sensor.ID
}

// String gives "21@20/219", or "21" without a sensor.
func (k Key) String() string {
	if k.Sensor == sensor.None {
		return strconv.Itoa(int(k.Category))
	}
	return fmt.Sprintf("%d@%s", k.Category, k.Sensor)
}

// ParseKey is the inverse of String.
func ParseKey(text string) (Key, error) {
	category, source, hasSensor := strings.Cut(text, "@")
	number, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(category)), "cat"), 10, 8)
	if err != nil {
		return Key{}, fmt.Errorf("%q is not a category from 0 to 255", category)
	}
	key := Key{uint8(number), sensor.None}
	if hasSensor {
		key.Sensor, err = sensor.Parse(source)
	}
	return key, err
}

// Overrides are the editions that a user has fixed. A key with no sensor covers its whole category.
// An empty name undoes an earlier override.
type Overrides map[Key]string

// ParseOverrides reads settings such as "21=2.1", "21@20/219=0.23" and "21=auto".
func ParseOverrides(settings []string) (Overrides, error) {
	overrides := Overrides{}
	for _, setting := range settings {
		text, name, ok := strings.Cut(setting, "=")
		name = strings.TrimSpace(name)
		if !ok || name == "" {
			return nil, fmt.Errorf("edition %q: write CATEGORY=EDITION or CATEGORY@SAC/SIC=EDITION, such as 21=2.1",
				setting)
		}
		key, err := ParseKey(text)
		if err != nil {
			return nil, fmt.Errorf("edition %q: %w", setting, err)
		}
		if name == "auto" {
			name = ""
		}
		overrides[key] = name
	}
	return overrides, nil
}

// Check refuses an edition that the catalog does not have.
func (o Overrides) Check(c *catalog.Catalog) error {
	for key, name := range o {
		category := c.Category(key.Category)
		if category == nil {
			return fmt.Errorf("edition %s=%s: CAT%03d has no definition", key, name, key.Category)
		}
		if name != "" && category.Edition(name) == nil {
			return fmt.Errorf("edition %s=%s: CAT%03d has editions %s",
				key, name, key.Category, strings.Join(Names(category), ", "))
		}
	}
	return nil
}

func (o Overrides) lookup(key Key) (name string, ok bool) {
	if name, ok = o[key]; !ok {
		name, ok = o[Key{key.Category, sensor.None}]
	}
	return name, ok
}

// Names lists a category's editions.
func Names(c *codec.Category) []string {
	names := make([]string, len(c.Editions))
	for i, e := range c.Editions {
		names[i] = e.Name
	}
	return names
}
