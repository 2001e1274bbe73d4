package database

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Address returns those parts of a URL that choose an archive, in one spelling and without the password.
// The user is among them, since each may have a schema of its own.
func Address(url string) (string, error) {
	c, err := pgconn.ParseConfig(url)
	if err != nil {
		return "", explainBadURL(err)
	}
	hosts := []string{net.JoinHostPort(c.Host, strconv.Itoa(int(c.Port)))}
	for _, other := range c.Fallbacks {
		hosts = append(hosts, net.JoinHostPort(other.Host, strconv.Itoa(int(other.Port))))
	}
	slices.Sort(hosts)
	address := c.User + "@" + strings.Join(slices.Compact(hosts), ",") + "/" + cmp.Or(c.Database, c.User)
	if path := c.RuntimeParams["search_path"]; path != "" {
		address += " search_path=" + path
	}
	if options := c.RuntimeParams["options"]; strings.Contains(options, "search_path") {
		address += " " + options
	}
	return address, nil
}

// IsAway is IsOutage for a first connection, at which a certificate that is not trusted is a mistake to be told.
func IsAway(err error) bool {
	return IsOutage(err) && !errors.As(err, new(*tls.CertificateVerificationError))
}
