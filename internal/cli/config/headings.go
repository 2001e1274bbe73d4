package config

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// synonyms has, for each field, the words that name it in a column's heading.
var synonyms = map[string]string{
	"sac":       "sac systemareacode areacode",
	"sic":       "sic systemidentificationcode",
	"sensor":    "sensor sacsic datasource datasourceidentifier",
	"name":      "name site station radar label",
	"from":      "from since validity effective start commissioned",
	"latitude":  "lat latitude",
	"longitude": "lon long lng longitude",
	"height":    "height elevation elev altitude alt hgt hae",
}

// nouns maps each of those words to its field.
var nouns = func() map[string]string {
	all := map[string]string{}
	for field, names := range synonyms {
		for name := range strings.FieldsSeq(names) {
			all[name] = field
		}
	}
	return all
}()

// These words may stand before or after the noun.
// Any other, as in "tower height" or "valid until", may change its meaning.
const (
	prefixes = `(?:antenna|ant|site|sensor|radar|station|head|geodetic|ellipsoidal|ellipsoid|wgs|` +
		`valid|effective|inservice|start|decimal)*?`
	suffixes = `(?:in|above|a?msl|asl|sealevel|the|ellipsoid|wgs|decimal|dec|degrees|deg|dd|dms|metres|meters|m|` +
		`utc|date|time|code|id|no|number|n|e|(ft|feet))*`
)

var headingPattern = regexp.MustCompile(
	`^` + prefixes + `(` + strings.Join(slices.Sorted(maps.Keys(nouns)), "|") + `)` + suffixes + `$`)

// fieldsOf returns the field that each heading names, or "". A height in feet is the field "feet".
func fieldsOf(headings []string) (fields []string) {
	for _, text := range headings {
		words := strings.FieldsFunc(strings.ToLower(text), func(c rune) bool { return !unicode.IsLetter(c) })
		letters := strings.Join(words, "")
		switch match := headingPattern.FindStringSubmatch(letters); {
		case match == nil:
			fields = append(fields, "")
		case nouns[match[1]] == "height" && match[2] != "":
			fields = append(fields, "feet")
		default:
			fields = append(fields, nouns[match[1]])
		}
	}
	// "Site" beside "Name" is only another label.
	for i, field := range fields {
		if field == "name" && slices.Contains(fields[:i], field) {
			fields[i] = ""
		}
	}
	return fields
}

// unusedOf quotes the headings that name no field.
func unusedOf(headings, fields []string) (unused []string) {
	for i, text := range headings {
		text = strings.TrimSpace(text)
		if fields[i] == "" && text != "" {
			unused = append(unused, strconv.Quote(text))
		}
	}
	return unused
}
