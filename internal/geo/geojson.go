package geo

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/radarchive/radarchive/internal/textfile"
)

// geoObject is any object of RFC 7946. Coordinates are walked by hand, so that a fault can be given its place.
type geoObject struct {
	Type                 string
	Features, Geometries []geoObject
	Geometry             *geoObject
	Coordinates          any
	Properties           struct {
		Lowest  any `json:"lowest_level"`
		Highest any `json:"highest_level"`
	}
}

// ReadArea reads a GeoJSON file. See docs/limits.md.
func ReadArea(path string) (*Area, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var top geoObject
	err = json.Unmarshal([]byte(text), &top)
	line := func(offset int64) int { return 1 + strings.Count(text[:max(offset-1, 0)], "\n") }
	if syntax, is := errors.AsType[*json.SyntaxError](err); is {
		return nil, fmt.Errorf("%s:%d: this is not JSON: %w", path, line(syntax.Offset), err)
	}
	if kind, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		return nil, fmt.Errorf("%s:%d: GeoJSON has no %s here", path, line(kind.Offset), kind.Value)
	}
	a := &Area{Name: filepath.Base(path)}
	if err == nil {
		err = a.add(&top, volume{lowest: math.Inf(-1), highest: math.Inf(1)})
	}
	if err == nil && len(a.volumes) == 0 {
		err = errors.New("it has no polygon")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return a, nil
}

// add takes in an object's polygons, between the levels of v.
func (a *Area) add(o *geoObject, v volume) error {
	switch o.Type {
	case "FeatureCollection":
		return each("feature", o.Features, func(member geoObject) error { return a.add(&member, v) })
	case "GeometryCollection":
		return each("geometry", o.Geometries, func(member geoObject) error { return a.add(&member, v) })
	case "Feature":
		err := errors.Join(
			readLevel("lowest_level", o.Properties.Lowest, &v.lowest),
			readLevel("highest_level", o.Properties.Highest, &v.highest),
		)
		if err == nil && v.lowest > v.highest {
			err = errors.New("lowest_level is above highest_level")
		}
		if err != nil || o.Geometry == nil {
			return err
		}
		return a.add(o.Geometry, v)
	case "Polygon":
		return a.addPolygon(o.Coordinates, v)
	case "MultiPolygon":
		return eachOfList("polygon", o.Coordinates, func(polygon any) error { return a.addPolygon(polygon, v) })
	case "Point", "MultiPoint":
		return nil // a marker, such as the sensor's site
	case "LineString", "MultiLineString":
		return fmt.Errorf("a %s has no inside: make it a Polygon, or take it out", o.Type)
	}
	return fmt.Errorf("the type is %.40q, and not Polygon, MultiPolygon, Feature, FeatureCollection or GeometryCollection",
		o.Type)
}

func (a *Area) addPolygon(coordinates any, v volume) error {
	var rings []ring
	err := eachOfList("ring", coordinates, func(positions any) error {
		var corners []corner
		err := eachOfList("position", positions, func(position any) error {
			c, err := readCorner(position)
			corners = append(corners, c)
			return err
		})
		if err != nil {
			return err
		}
		r, err := newRing(corners)
		rings = append(rings, r)
		return err
	})
	if err == nil && len(rings) > 0 {
		v.outline, v.holes = rings[0], rings[1:]
		a.volumes = append(a.volumes, v)
	}
	return err
}

func readCorner(position any) (corner, error) {
	errNotTwoNumbers := errors.New("expected two numbers, as [longitude, latitude]")
	numbers, _ := position.([]any)
	if len(numbers) < 2 {
		return corner{}, errNotTwoNumbers
	}
	longitude, hasLongitude := numbers[0].(float64)
	latitude, hasLatitude := numbers[1].(float64)
	if math.Abs(longitude) > 360 || math.Abs(latitude) > 90 {
		return corner{}, fmt.Errorf("[%.10g, %.10g] is not on the Earth: "+
			"give the longitude and then the latitude, in degrees on WGS-84", longitude, latitude)
	}
	if !hasLongitude || !hasLatitude {
		return corner{}, errNotTwoNumbers
	}
	return corner{latitude: latitude, longitude: longitude}, nil
}

// readLevel also takes text, which is what a map editor's table of properties often holds.
func readLevel(name string, value any, into *float64) (err error) {
	if value == nil || value == "" {
		return nil
	}
	text := fmt.Sprint(value)
	number := strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(text)), "FL")
	*into, err = strconv.ParseFloat(strings.TrimSpace(number), 64)
	isLevel := *into >= -20 && *into <= 999 // which NaN is not
	if err != nil || !isLevel {
		return fmt.Errorf("%s is %.40q: give a flight level from -20 to 999, which is in hundreds of feet", name, text)
	}
	return nil
}

// each puts a member's name and number before its error.
func each[T any](name string, members []T, read func(T) error) error {
	for i, member := range members {
		if err := read(member); err != nil {
			return fmt.Errorf("%s %d: %w", name, i+1, err)
		}
	}
	return nil
}

func eachOfList(name string, value any, read func(any) error) error {
	members, isList := value.([]any)
	if !isList {
		return fmt.Errorf("expected coordinates, as a list of %ss", name)
	}
	return each(name, members, read)
}
