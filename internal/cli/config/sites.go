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
	for i, line := range lines[:min(len(lines), 50)] {
		for _, separator := range ",;\t|" {
			headings, _ := newCSVReader(line, separator).Read() // no heading has no fields
			if fields := fieldsOf(headings); slices.Contains(fields, "latitude") && slices.Contains(fields, "longitude") {
				if unused := unusedOf(headings, fields); len(unused) > 0 {
					slog.Warn(fmt.Sprintf("%s: not using the %s %s; the usual headings are sac, sic, latitude, longitude, height, name and from",
						path, english.PluralWord(len(unused), "column", ""), strings.Join(unused, ", ")))
				}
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
	site := sensor.Site{Name: fields["name"], From: sensor.Always, NoHeight: fields["height"]+fields["feet"] == ""}
	id := fields["sensor"]
	if fields["sac"] != "" || fields["sic"] != "" {
		id, site.Name = fields["sac"]+"/"+fields["sic"], cmp.Or(site.Name, id)
	}
	coordinates := fields["latitude"] + fields["longitude"]
	if i := strings.IndexAny(coordinates, ".,"); i >= 0 {
		decimal = coordinates[i]
	}
	var errs [5]error
	site.Sensor, errs[0] = sensor.Parse(id)
	site.Latitude, errs[1] = ParseLatitude(fields["latitude"])
	site.Longitude, errs[2] = ParseLongitude(fields["longitude"])
	if site.Height, errs[3] = ParseHeight(fields["height"], decimal); fields["feet"] != "" {
		site.Height, errs[3] = ParseHeight(strings.TrimSuffix(fields["feet"], "ft")+"ft", decimal)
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
