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

// variables are libpq's, by keyword.
var variables = map[string]string{
	"host": "PGHOST", "port": "PGPORT", "dbname": "PGDATABASE", "user": "PGUSER", "password": "PGPASSWORD", "options": "PGOPTIONS",
	"sslmode": "PGSSLMODE", "sslrootcert": "PGSSLROOTCERT", "sslcert": "PGSSLCERT", "sslkey": "PGSSLKEY", "sslcertmode": "PGSSLCERTMODE",
	"sslsni": "PGSSLSNI", "sslnegotiation": "PGSSLNEGOTIATION", "channel_binding": "PGCHANNELBINDING", "require_auth": "PGREQUIREAUTH",
	"krbsrvname": "PGKRBSRVNAME", "target_session_attrs": "PGTARGETSESSIONATTRS", "connect_timeout": "PGCONNECT_TIMEOUT",
	"min_protocol_version": "PGMINPROTOCOLVERSION", "max_protocol_version": "PGMAXPROTOCOLVERSION",
}

// ConnectionVariables lists the environment variables that affect a connection.
// Some of them would override ClientSettings.
func ConnectionVariables() []string {
	return slices.AppendSeq([]string{"PGSERVICE", "PGHOSTADDR", "PGLOADBALANCEHOSTS", "PGREQUIREPEER", "PGREQUIRESSL", "PGGSSENCMODE"}, maps.Values(variables))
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
	d := ClientSettings{}
	for keyword, variable := range variables {
		d[keyword] = cmp.Or(given[keyword], service[keyword], os.Getenv(variable))
	}
	d["host"], d["port"] = serversOf(&c.Config)
	d["user"], d["password"], d["dbname"] = c.User, c.Password, cmp.Or(c.Database, c.User)
	d["sslmode"], d["options"] = cmp.Or(d["sslmode"], "prefer"), optionsOf(c.RuntimeParams)
	maps.DeleteFunc(d, func(_, value string) bool { return value == "" })
	return d, nil
}

var errUnclearURL = errors.New("to pass --db on, write it as postgres://USER@HOST/DATABASE?NAME=VALUE, with special characters percent-encoded")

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
			hosts, ports, last = hosts+","+next.Host, ports+","+strconv.Itoa(int(next.Port)), next
		}
	}
	return hosts, ports
}

// optionsOf folds a URL's settings, such as search_path, into the one keyword that libpq has for them.
func optionsOf(settings map[string]string) string {
	options := settings["options"]
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if startupSettings[strings.ToLower(name)] == "" && name != "options" && name != "application_name" {
			options += " -c " + strings.NewReplacer(`\`, `\\`, " ", `\ `, "\t", "\\\t", "\n", "\\\n").Replace(name+"="+settings[name])
		}
	}
	return strings.TrimLeft(options, " ")
}

// Environment returns them as NAME=value, in order.
func (d ClientSettings) Environment() (settings []string) {
	for keyword, value := range d {
		settings = append(settings, variables[keyword]+"="+value)
	}
	slices.Sort(settings)
	return settings
}

// WithoutPassword returns a copy that can be shown.
func (d ClientSettings) WithoutPassword() ClientSettings {
	d = maps.Clone(d)
	delete(d, "password")
	return d
}

// URL is one that both libpq and pgx take.
func (d ClientSettings) URL() string {
	u, rest := url.URL{Scheme: "postgres", User: url.User(d["user"]), Path: "/" + d["dbname"]}, maps.Clone(d)
	if password := d["password"]; password != "" {
		u.User = url.UserPassword(d["user"], password)
	}
	if !strings.ContainsAny(d["host"], "/,@%") { // a socket's folder, or several servers, go in the query
		u.Host = net.JoinHostPort(d["host"], d["port"])
		rest["host"], rest["port"] = "", ""
	}
	rest["user"], rest["password"], rest["dbname"] = "", "", ""
	var query []string
	for _, keyword := range slices.Sorted(maps.Keys(rest)) {
		if value := rest[keyword]; value != "" {
			query = append(query, keyword+"="+strings.NewReplacer("+", "%20", "%2F", "/", "%2C", ",").Replace(url.QueryEscape(value)))
		}
	}
	u.RawQuery = strings.Join(query, "&")
	return u.String()
}
