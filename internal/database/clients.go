package database

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgservicefile"
	"github.com/jackc/pgx/v5/pgconn"
)

// ClientSettings let another program connect to a database. The keys are the keywords of libpq, which psql, Python
// and QGIS connect through.
type ClientSettings map[string]string

// variables has libpq's environment variable for each keyword.
var variables = map[string]string{
	"host": "PGHOST", "port": "PGPORT", "dbname": "PGDATABASE", "user": "PGUSER", "password": "PGPASSWORD",
	"options": "PGOPTIONS", "connect_timeout": "PGCONNECT_TIMEOUT", "target_session_attrs": "PGTARGETSESSIONATTRS",
	"sslmode": "PGSSLMODE", "sslrootcert": "PGSSLROOTCERT", "sslcert": "PGSSLCERT", "sslkey": "PGSSLKEY",
	"sslcertmode": "PGSSLCERTMODE", "sslsni": "PGSSLSNI", "sslnegotiation": "PGSSLNEGOTIATION",
	"channel_binding": "PGCHANNELBINDING", "require_auth": "PGREQUIREAUTH", "krbsrvname": "PGKRBSRVNAME",
	"min_protocol_version": "PGMINPROTOCOLVERSION", "max_protocol_version": "PGMAXPROTOCOLVERSION",
}

// ConnectionVariables lists the environment variables that affect a connection.
// Some of them would override ClientSettings.
func ConnectionVariables() []string {
	others := []string{"PGSERVICE", "PGHOSTADDR", "PGLOADBALANCEHOSTS", "PGREQUIREPEER", "PGREQUIRESSL", "PGGSSENCMODE"}
	return slices.AppendSeq(others, maps.Values(variables))
}

// ClientSettings returns the settings that db has connected with, including those from the environment, a service
// file or a password file.
func (db *DB) ClientSettings() (ClientSettings, error) {
	c := db.pool.Config().ConnConfig
	// pgx does not give back the settings that it has turned into functions and certificates.
	given, err := querySettings(c.ConnString())
	if err != nil {
		return nil, err
	}
	var service map[string]string
	if name := cmp.Or(given["service"], os.Getenv("PGSERVICE")); name != "" {
		service, err = readService(cmp.Or(given["servicefile"], os.Getenv("PGSERVICEFILE")), name)
		if err != nil {
			return nil, fmt.Errorf("service %s: %w", name, err)
		}
	}
	s := ClientSettings{}
	for keyword, variable := range variables {
		s[keyword] = cmp.Or(given[keyword], service[keyword], os.Getenv(variable))
	}
	s["host"], s["port"] = serversOf(&c.Config)
	s["user"] = c.User
	s["password"] = c.Password
	s["dbname"] = cmp.Or(c.Database, c.User)
	s["sslmode"] = cmp.Or(s["sslmode"], "prefer")
	s["options"] = optionsOf(c.RuntimeParams)
	maps.DeleteFunc(s, func(_, value string) bool { return value == "" })
	return s, nil
}

var errUnclearURL = errors.New("to pass --db on, write it as postgres://USER@HOST/DATABASE?NAME=VALUE, " +
	"with special characters percent-encoded")

// querySettings returns the settings in a URL's query. It fails where it might miss one, since that could weaken TLS.
func querySettings(location string) (map[string]string, error) {
	_, query, _ := strings.Cut(location, "?")                            // url.Parse refuses some hosts that libpq takes
	values, err := url.ParseQuery(strings.ReplaceAll(query, "+", "%2B")) // to libpq, + is no space
	if err != nil || !strings.HasPrefix(location, "postgres") || strings.Contains(query, "?") {
		return nil, errUnclearURL
	}
	settings := map[string]string{}
	for keyword, all := range values {
		settings[keyword] = all[len(all)-1]
	}
	if settings["ssl"] == "true" {
		if settings["sslmode"] != "" { // their order would decide
			return nil, errors.New("--db has both ssl and sslmode; keep sslmode")
		}
		settings["sslmode"] = "require"
	}
	return settings, nil
}

func readService(path, name string) (map[string]string, error) {
	if path == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return nil, err
		}
		path = filepath.Join(home, ".pg_service.conf")
	}
	file, err := pgservicefile.ReadServicefile(path)
	if err != nil {
		return nil, err
	}
	service, err := file.GetService(name)
	if err != nil {
		return nil, err
	}
	return service.Settings, nil
}

// serversOf gives each server once, though pgx may try it with TLS and without.
func serversOf(c *pgconn.Config) (hosts, ports string) {
	hosts, ports = c.Host, strconv.Itoa(int(c.Port))
	last := &pgconn.FallbackConfig{Host: c.Host, Port: c.Port}
	for _, next := range c.Fallbacks {
		if next.Host != last.Host || next.Port != last.Port {
			hosts += "," + next.Host
			ports += "," + strconv.Itoa(int(next.Port))
			last = next
		}
	}
	return hosts, ports
}

// optionsOf folds a URL's settings, such as search_path, into the one keyword that libpq has for them.
func optionsOf(settings map[string]string) string {
	escaper := strings.NewReplacer(`\`, `\\`, " ", `\ `, "\t", "\\\t", "\n", "\\\n")
	options := settings["options"]
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if startupSettings[strings.ToLower(name)] == "" && name != "options" && name != "application_name" {
			options += " -c " + escaper.Replace(name+"="+settings[name])
		}
	}
	return strings.TrimLeft(options, " ")
}

// Environment returns the settings as NAME=value, sorted.
func (s ClientSettings) Environment() (settings []string) {
	for keyword, value := range s {
		settings = append(settings, variables[keyword]+"="+value)
	}
	slices.Sort(settings)
	return settings
}

// WithoutPassword returns a copy that can be shown.
func (s ClientSettings) WithoutPassword() ClientSettings {
	s = maps.Clone(s)
	delete(s, "password")
	return s
}

// URL returns the settings in a form that both libpq and pgx take.
func (s ClientSettings) URL() string {
	u := url.URL{Scheme: "postgres", User: url.User(s["user"]), Path: "/" + s["dbname"]}
	rest := maps.Clone(s)
	if password := s["password"]; password != "" {
		u.User = url.UserPassword(s["user"], password)
	}
	if !strings.ContainsAny(s["host"], "/,@%") { // a socket's folder, or several servers, go in the query
		u.Host = net.JoinHostPort(s["host"], s["port"])
		rest["host"], rest["port"] = "", ""
	}
	rest["user"], rest["password"], rest["dbname"] = "", "", ""
	// libpq does not read + as a space. Slashes and commas need no escape.
	readable := strings.NewReplacer("+", "%20", "%2F", "/", "%2C", ",")
	var query []string
	for _, keyword := range slices.Sorted(maps.Keys(rest)) {
		if value := rest[keyword]; value != "" {
			query = append(query, keyword+"="+readable.Replace(url.QueryEscape(value)))
		}
	}
	u.RawQuery = strings.Join(query, "&")
	return u.String()
}
