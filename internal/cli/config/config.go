// Package config reads the configuration file and lists of sensors' sites.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/radarchive/radarchive/internal/edition"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/source"
	"github.com/radarchive/radarchive/internal/textfile"
)

// File is what a configuration file says.
type File struct {
	Settings []Setting
	Feeds    []source.Source
	Sites    []sensor.Site
}

// Setting is the values of a flag.
type Setting struct {
	Place
	Flag   string
	Values []string
}

// Place is a line of a file.
type Place struct {
	path string
	line int
}

// Errorf returns an error that starts with the place.
func (p Place) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", p.path, p.line, fmt.Errorf(format, args...))
}

var (
	// pathKeys are flags whose values are relative to the file.
	pathKeys  = strings.Fields("spool definitions db-password-file kafka-ca kafka-cert kafka-key kafka-password-file")
	otherKeys = strings.Fields("feeds sensors editions brokers topic partitions group db timescaledb dedup strict " +
		"watch date-pattern zone spool-limit metrics log-format log-level kafka-tls kafka-sasl kafka-user")
	topKeys  = slices.Concat(otherKeys, pathKeys)
	feedKeys = strings.Fields("name source interface senders buffer listen")
	siteKeys = strings.Fields("sensor name latitude longitude height from")
)

type reader struct {
	File
	path string
}

// Read reads a configuration file.
func Read(path string) (File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return File{}, err
	}
	r := &reader{path: path}
	documents := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		if err := documents.Decode(&document); errors.Is(err, io.EOF) {
			return r.File, nil
		} else if err != nil {
			return File{}, fmt.Errorf("%s: %w", path, err)
		}
		if err := r.each(document.Content[0], topKeys, r.top); err != nil {
			return File{}, err
		}
	}
}

func (r *reader) at(n *yaml.Node) Place { return Place{r.path, n.Line} }

func resolved(n *yaml.Node) *yaml.Node {
	if n.Alias != nil {
		return n.Alias
	}
	return n
}

// each visits the keys of a mapping that have values. With known set, any other key is an error.
func (r *reader) each(n *yaml.Node, known []string, visit func(key string, value *yaml.Node) error) error {
	n = resolved(n)
	if n.Kind != yaml.MappingNode && n.Tag != "!!null" {
		return r.at(n).Errorf("expected lines of the form KEY: VALUE")
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0].Value
		value := resolved(pair[1])
		switch {
		case known != nil && !slices.Contains(known, key):
			return r.at(pair[0]).Errorf("unknown key %q; here there can be %s", key, strings.Join(known, ", "))
		case seen[key]:
			return r.at(pair[0]).Errorf("%s is given twice", key)
		}
		seen[key] = true
		if value.Tag != "!!null" {
			if err := visit(key, value); err != nil {
				return err
			}
		}
	}
	return nil
}

// elements treats a single value as a list of one.
func elements(n *yaml.Node) []*yaml.Node {
	if n.Kind == yaml.SequenceNode {
		return n.Content
	}
	return []*yaml.Node{n}
}

// texts gives values as written, so that edition 1.10 does not become 1.1.
func (r *reader) texts(key string, n *yaml.Node) (values []string, err error) {
	for _, element := range elements(n) {
		element = resolved(element)
		if element.Kind != yaml.ScalarNode {
			return nil, r.at(element).Errorf("%s takes a value or a list of values", key)
		}
		values = append(values, strings.TrimSpace(element.Value))
	}
	return values, nil
}

func (r *reader) fields(n *yaml.Node, known []string) (map[string]string, error) {
	fields := map[string]string{}
	return fields, r.each(n, known, func(key string, value *yaml.Node) error {
		values, err := r.texts(key, value)
		fields[key] = strings.Join(values, ",")
		return err
	})
}

func (r *reader) relative(path string) string {
	if filepath.IsAbs(path) || path == "" || path == "-" || strings.ContainsAny(path, ":=") {
		return path
	}
	return filepath.Join(filepath.Dir(r.path), path)
}

func (r *reader) top(key string, n *yaml.Node) (err error) {
	switch key {
	case "feeds", "sensors":
		for _, element := range elements(n) {
			if key == "feeds" {
				err = r.feed(resolved(element))
			} else {
				err = r.site(resolved(element))
			}
			if err != nil {
				return err
			}
		}
		return nil
	case "editions":
		s := Setting{Place: r.at(n), Flag: "edition"}
		err = r.each(n, nil, func(key string, value *yaml.Node) error {
			s.Values = append(s.Values, key+"="+value.Value)
			if _, err := edition.ParseOverrides(s.Values); err != nil {
				return r.at(value).Errorf("%w", err)
			}
			return nil
		})
		r.Settings = append(r.Settings, s)
		return err
	}
	s := Setting{Place: r.at(n), Flag: strings.Replace(key, "definitions", "definition", 1)}
	s.Values, err = r.texts(key, n)
	for i, value := range s.Values {
		if slices.Contains(pathKeys, key) || key == "db" {
			s.Values[i] = r.relative(value)
		} else if slices.Contains([]string{"dedup", "strict", "watch", "kafka-tls"}, key) {
			s.Values[i] = boolean(value)
		}
	}
	r.Settings = append(r.Settings, s)
	return err
}

// feedOptions maps a feed's keys to the options of its URL.
var feedOptions = map[string]string{
	"interface": "interface",
	"senders":   "sender",
	"buffer":    "buffer",
	"listen":    "listen",
}

var booleans = map[string]string{"yes": "true", "on": "true", "no": "false", "off": "false"}

func boolean(text string) string { return cmp.Or(booleans[strings.ToLower(text)], text) }

func (r *reader) feed(n *yaml.Node) (err error) {
	fields := map[string]string{"source": n.Value}
	if n.Kind != yaml.ScalarNode {
		if fields, err = r.fields(n, feedKeys); err != nil {
			return err
		}
	}
	location := r.relative(fields["source"])
	options := url.Values{}
	for key, option := range feedOptions {
		if fields[key] != "" {
			options.Set(option, boolean(fields[key]))
		}
	}
	if len(options) > 0 && strings.Contains(location, "?") {
		location += "&" + options.Encode()
	} else if len(options) > 0 {
		location += "?" + options.Encode()
	}
	feed, err := source.New(fields["name"], location)
	if n.Kind == yaml.ScalarNode {
		feed, err = source.Parse(location)
	}
	if err != nil {
		return r.at(n).Errorf("%w", err)
	}
	r.Feeds = append(r.Feeds, feed)
	return nil
}

// site reads a site, or the name of a CSV file of them.
func (r *reader) site(n *yaml.Node) error {
	if n.Kind == yaml.ScalarNode {
		sites, err := ReadSites(r.relative(n.Value))
		r.Sites = append(r.Sites, sites...)
		return err
	}
	fields, err := r.fields(n, siteKeys)
	if err != nil {
		return err
	}
	if r.Sites, err = appendSite(r.Sites, fields, '.'); err != nil {
		return r.at(n).Errorf("%w", err)
	}
	return nil
}
