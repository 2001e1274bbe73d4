package config

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfile"
	"github.com/radarchive/radarchive/internal/utc"
)

// ReadSites reads a CSV file of sites, as spreadsheets save it. It warns of the columns that it has no use for.
func ReadSites(path string) ([]sensor.Site, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	// The heading line, which may follow a title, also tells the separator.
	lines := strings.Split(strings.ReplaceAll(text, "\uFEFF", ""), "\n")
	const maxTitleLines = 50
	for i, line := range lines[:min(len(lines), maxTitleLines)] {
		for _, separator := range ",;\t|" {
			headings, _ := newCSVReader(line, separator).Read() // a line that fails has no headings
			fields := fieldsOf(headings)
			if !slices.Contains(fields, "latitude") || !slices.Contains(fields, "longitude") {
				continue
			}
			if unused := unusedOf(headings, fields); len(unused) > 0 {
				slog.Warn(fmt.Sprintf(
					"%s: not using the %s %s; the usual headings are sac, sic, latitude, longitude, height, name and from",
					path, english.PluralWord(len(unused), "column", ""), strings.Join(unused, ", ")))
			}
			return readRows(Place{path, i + 1}, strings.Join(lines[i+1:], "\n"), separator, fields)
		}
	}
	return nil, fmt.Errorf("%s: no line has the headings sac, sic, latitude and longitude", path)
}

func newCSVReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	r.Comment = '#'
	r.FieldsPerRecord = -1
	r.LazyQuotes = true // seconds of arc are written with a quote
	r.TrimLeadingSpace = separator != '\t'
	return r
}

func readRows(heading Place, text string, separator rune, names []string) (sites []sensor.Site, err error) {
	for i, name := range names {
		if name != "" && slices.Contains(names[:i], name) {
			return nil, heading.Errorf("two columns give the %s", name)
		}
	}
	rows := newCSVReader(text, separator)
	for {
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
		at := Place{heading.path, heading.line + line}
		fields := map[string]string{}
		for i, cell := range row {
			cell = strings.TrimSpace(cell)
			if i < len(names) {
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
	site := sensor.Site{Name: fields["name"], From: sensor.Always, NoHeight: fields["height"]+fields["feet"] == ""}
	id := fields["sensor"]
	if fields["sac"] != "" || fields["sic"] != "" {
		site.Name = cmp.Or(site.Name, id) // a column "sensor" is then a name
		id = fields["sac"] + "/" + fields["sic"]
	}
	coordinates := fields["latitude"] + fields["longitude"]
	if i := strings.IndexAny(coordinates, ".,"); i >= 0 {
		decimal = coordinates[i]
	}
	var sensorErr, latitudeErr, longitudeErr, heightErr, fromErr error
	site.Sensor, sensorErr = sensor.Parse(id)
	site.Latitude, latitudeErr = ParseLatitude(fields["latitude"])
	site.Longitude, longitudeErr = ParseLongitude(fields["longitude"])
	site.Height, heightErr = ParseHeight(fields["height"], decimal)
	if fields["feet"] != "" {
		site.Height, heightErr = ParseHeight(strings.TrimSuffix(fields["feet"], "ft")+"ft", decimal)
	}
	if from := fields["from"]; from != "" {
		site.From, fromErr = utc.Parse(from)
		if fromErr != nil {
			fromErr = fmt.Errorf("from %q: %w", from, fromErr)
		}
	}
	if err := cmp.Or(sensorErr, latitudeErr, longitudeErr, heightErr, fromErr, site.Check()); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(sites, func(other sensor.Site) bool {
		return other.Sensor == site.Sensor && other.From == site.From && other != site
	}) {
		return nil, fmt.Errorf("sensor %s has two sites for the same time", site.Sensor)
	}
	return append(sites, site), nil
}
