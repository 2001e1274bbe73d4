package config

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/radarchive/radarchive/internal/support/textfile"
	"github.com/radarchive/radarchive/internal/vocabulary/sensor"
	"github.com/radarchive/radarchive/internal/vocabulary/utc"
)

// headings maps a column's heading, in lower case and with letters alone, to its field.
var headings = func() map[string]string {
	all := map[string]string{}
	for field, names := range map[string]string{
		"sac": "sac", "sic": "sic", "sensor": "sensor sacsic", "name": "name site sitename sensorname", "from": "from validfrom since",
		"latitude": "lat latitude", "longitude": "lon long lng longitude", "height": "height elevation elev altitude alt",
	} {
		for name := range strings.FieldsSeq(names) {
			for _, unit := range []string{"", "deg", "degrees", "dms", "wgs", "m", "metres", "meters", "utc"} {
				all[name+unit] = field
			}
			if field == "height" {
				all[name+"ft"], all[name+"feet"] = "feet", "feet"
			}
		}
	}
	return all
}()

// ReadSites reads a CSV file of sites, as spreadsheets save it.
func ReadSites(path string) ([]sensor.Site, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	// The heading line, which may follow a title, also tells the separator.
	lines := strings.Split(strings.ReplaceAll(text, "\uFEFF", ""), "\n")
	for i, line := range lines[:min(len(lines), 50)] {
		for _, separator := range ",;\t|" {
			heading, _ := newCSVReader(line, separator).Read() // no heading has no fields
			if fields := fieldsOf(heading); slices.Contains(fields, "latitude") && slices.Contains(fields, "longitude") {
				return readRows(Place{path, i + 1}, strings.Join(lines[i+1:], "\n"), separator, fields)
			}
		}
	}
	return nil, fmt.Errorf("%s: no line has the headings sac, sic, latitude and longitude", path)
}

func newCSVReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	// Quotes are lax because seconds of arc are written with one.
	r.Comma, r.Comment, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = separator, '#', -1, true, separator != '\t'
	return r
}

func fieldsOf(heading []string) (fields []string) {
	for _, name := range heading {
		letters := strings.FieldsFunc(strings.ToLower(name), func(c rune) bool { return !unicode.IsLetter(c) })
		fields = append(fields, headings[strings.Join(letters, "")])
	}
	return fields
}

func readRows(heading Place, text string, separator rune, names []string) (sites []sensor.Site, err error) {
	for i, name := range names {
		if name != "" && slices.Contains(names[:i], name) {
			return nil, heading.Errorf("two columns give the %s", name)
		}
	}
	for rows := newCSVReader(text, separator); ; {
		row, err := rows.Read()
		switch {
		case errors.Is(err, io.EOF) && len(sites) == 0:
			return nil, heading.Errorf("no site follows the headings")
		case errors.Is(err, io.EOF):
			return sites, nil
		case err != nil:
			return nil, heading.Errorf("below here: %w", err)
		case strings.TrimSpace(strings.Join(row, "")) == "" || slices.Equal(fieldsOf(row), names):
			continue
		}
		line, _ := rows.FieldPos(0)
		at, fields := Place{heading.path, heading.line + line}, map[string]string{}
		for i, cell := range row {
			if cell = strings.TrimSpace(cell); i < len(names) {
				fields[names[i]] = cell
			} else if cell != "" {
				return nil, at.Errorf("there are more cells than headings; quote a number that has a decimal comma")
			}
		}
		decimal := byte(0) // unknown, unless the coordinates show it
		if separator == ',' {
			decimal = '.'
		}
		if sites, err = appendSite(sites, fields, decimal); err != nil {
			return nil, at.Errorf("%w", err)
		}
	}
}

func appendSite(sites []sensor.Site, fields map[string]string, decimal byte) ([]sensor.Site, error) {
	site := sensor.Site{Name: fields["name"], From: sensor.Always}
	id := fields["sensor"]
	if fields["sac"] != "" || fields["sic"] != "" {
		id, site.Name = wholeNumber(fields["sac"])+"/"+wholeNumber(fields["sic"]), cmp.Or(site.Name, id)
	}
	coordinates := fields["latitude"] + fields["longitude"]
	if i := strings.IndexAny(coordinates, ".,"); i >= 0 {
		decimal = coordinates[i]
	}
	var errs [5]error
	site.Sensor, errs[0] = sensor.Parse(id)
	site.Latitude, errs[1] = parseAngle("latitude", fields["latitude"], "NS")
	site.Longitude, errs[2] = parseAngle("longitude", fields["longitude"], "EW")
	if site.Height, errs[3] = parseHeight(fields["height"], decimal); fields["feet"] != "" {
		site.Height, errs[3] = parseHeight(strings.TrimSuffix(fields["feet"], "ft")+"ft", decimal)
	}
	if from := fields["from"]; from != "" {
		if site.From, errs[4] = utc.Parse(from); errs[4] != nil {
			errs[4] = fmt.Errorf("from %q: %w", from, errs[4])
		}
	}
	if err := cmp.Or(cmp.Or(errs[:]...), site.Check()); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(sites, func(other sensor.Site) bool {
		return other.Sensor == site.Sensor && other.From == site.From && other != site
	}) {
		return nil, fmt.Errorf("sensor %s has two sites for the same time", site.Sensor)
	}
	return append(sites, site), nil
}

// wholeNumber takes the ".0" off a number that a spreadsheet has formatted.
func wholeNumber(text string) string {
	if i := strings.IndexAny(text, ".,"); i > 0 && strings.Trim(text[i+1:], "0") == "" {
		return text[:i]
	}
	return text
}
