package web

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/casefile"
)

// The defaults of Options.
const (
	DefaultListen  = "127.0.0.1:8480"
	DefaultTimeout = 20 * time.Second
)

// Options say who may see the page, and what it may load.
type Options struct {
	// Listen is HOST:PORT.
	Listen string
	// Token, if set, is shared by all clients. Users admits the archive's named users. NoToken admits every user of
	// the machine, and without any of the three nobody gets in.
	Token   string
	Users   bool
	NoToken bool
	// TLS is nil for plain HTTP.
	TLS *tls.Config
	// Tiles is the URL of a user's map tiles, with {z}, {x} and {y} in it, and TilesCredit is shown beside them.
	Tiles, TilesCredit string
	// Timeout limits each query.
	Timeout time.Duration
	// CaseKey, if set, signs the cases that are made through the page. Program is named in them as their maker.
	CaseKey *casefile.PrivateKey
	Program string
}

var (
	tokenPattern = regexp.MustCompile(`^[A-Za-z0-9._~+/=-]{16,}$`)
	// A tile server's origin goes into a header, so it may hold nothing but a host and a port.
	tileOrigin = regexp.MustCompile(`^(https?://[A-Za-z0-9.-]+(?::[0-9]+)?)/`)
)

// Check refuses options that would expose the archive, or cannot work.
func (o Options) Check() error {
	host, port, err := net.SplitHostPort(o.Listen)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	switch {
	case err != nil:
		return fmt.Errorf("--listen %q is not HOST:PORT, such as %s", o.Listen, DefaultListen)
	case o.NoToken && (o.Token != "" || o.Users):
		return errors.New("--no-token cannot go with --token, RADARCHIVE_TOKEN or --users")
	case o.NoToken && !isLoopback(host):
		return fmt.Errorf("--no-token is for loopback only, and --listen %s can be reached from other machines", o.Listen)
	case o.Token != "" && !tokenPattern.MatchString(o.trimmedToken()):
		return errors.New("--token needs 16 or more letters and digits: try openssl rand -hex 16")
	case o.Tiles != "" && !isTileURL(o.Tiles):
		return errors.New("--tiles needs a URL such as https://tiles.example.org/{z}/{x}/{y}.png")
	case o.Timeout < 0:
		return errors.New("--query-timeout cannot be negative")
	}
	return nil
}

func isTileURL(text string) bool {
	return tileOrigin.MatchString(text) &&
		strings.Contains(text, "{z}") && strings.Contains(text, "{x}") && strings.Contains(text, "{y}")
}

// trimmedToken drops the carriage return that $(cat token.txt) keeps of a Windows file.
func (o Options) trimmedToken() string { return strings.TrimSpace(o.Token) }

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

func (o Options) contentSecurityPolicy() string {
	images := "'self'"
	if origin := tileOrigin.FindStringSubmatch(o.Tiles); origin != nil {
		images += " " + origin[1]
	}
	return "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'; " +
		"img-src " + images + "; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; " +
		"require-trusted-types-for 'script'"
}

// guard signs browsers in and out, and passes on only the requests that may be answered.
func (s *server) guard(next http.Handler) http.Handler {
	policy := s.options.contentSecurityPolicy()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "strict-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		switch err := s.options.refuseCrossSite(r); {
		case err != nil:
			writeError(w, r, err)
		case r.Method == http.MethodPost && r.URL.Path == "/sign-out":
			s.signOut(w, r)
		case isSignIn(r):
			s.signIn(w, r)
		default:
			s.admit(w, r, next)
		}
	})
}

// admit passes a request on with its visitor's name in its context, for the audit log.
func (s *server) admit(w http.ResponseWriter, r *http.Request, next http.Handler) {
	name, err := s.authenticate(r)
	switch {
	case err != nil:
		writeError(w, r, err)
	case name == "":
		s.refuse(w, r)
	default:
		address, _, _ := net.SplitHostPort(r.RemoteAddr) // on failure the log has no address
		next.ServeHTTP(w, r.WithContext(audit.ByVisitor(r.Context(), name, address)))
	}
}

func isAPI(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }

// refuseCrossSite refuses the requests that another site makes a browser send.
func (o Options) refuseCrossSite(r *http.Request) error {
	// Another site can point its own name at 127.0.0.1, but cannot change the name that the browser sends.
	host := (&url.URL{Host: r.Host}).Hostname()
	if o.NoToken && !isLoopback(host) {
		const message = "with --no-token, this server answers only to localhost and loopback addresses"
		return statusError{http.StatusForbidden, message}
	}
	site := r.Header.Get("Sec-Fetch-Site")
	isForeignCall := isAPI(r) && (site == "cross-site" || site == "same-site")
	// Over plain HTTP a browser sends no Sec-Fetch-Site, so a POST is also checked by its Origin.
	if isForeignCall || new(http.CrossOriginProtection).Check(r) != nil {
		return statusError{http.StatusForbidden, "other sites may not use this API"}
	}
	return nil
}
