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
	// Token, if set, is one that all visitors may share. Users lets in the archive's named users. With either, every request needs a token.
	Token string
	Users bool
	// TLS is nil for plain HTTP.
	TLS *tls.Config
	// Tiles is the URL of a user's map tiles, with {z}, {x} and {y} in it, and TilesCredit is shown beside them.
	Tiles, TilesCredit string
	// Timeout limits each query.
	Timeout time.Duration
	// CaseKey, if set, signs the cases that visitors make. Program is what they say made them.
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
	case !o.NeedsToken() && !isLoopback(host):
		return fmt.Errorf("--listen %s can be reached from other machines, so it needs --token, RADARCHIVE_TOKEN or --users", o.Listen)
	case o.Token != "" && !tokenPattern.MatchString(o.bareToken()):
		return errors.New("--token needs 16 or more letters and digits: try openssl rand -hex 16")
	case o.Tiles != "" && (!tileOrigin.MatchString(o.Tiles) || !strings.Contains(o.Tiles, "{z}") || !strings.Contains(o.Tiles, "{x}") || !strings.Contains(o.Tiles, "{y}")):
		return errors.New("--tiles needs a URL such as https://tiles.example.org/{z}/{x}/{y}.png")
	case o.Timeout < 0:
		return errors.New("--query-timeout cannot be negative")
	}
	return nil
}

// NeedsToken says that nobody is let in without one.
func (o Options) NeedsToken() bool { return o.Token != "" || o.Users }

// bareToken lacks the end of a Windows line, which $(cat token.txt) keeps.
func (o Options) bareToken() string { return strings.TrimSpace(o.Token) }

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

func (o Options) contentSecurityPolicy() string {
	images := "'self'"
	if origin := tileOrigin.FindStringSubmatch(o.Tiles); origin != nil {
		images += " " + origin[1]
	}
	return "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'; img-src " + images +
		"; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
}

// guard lets a request through only if it may be answered, and then with its visitor's name in its context.
func (s *server) guard(next http.Handler) http.Handler {
	policy := s.options.contentSecurityPolicy()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "strict-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		if err := s.options.refuseStrangers(r); err != nil {
			fail(w, r, err)
			return
		}
		switch v, err := s.identify(r); {
		case err != nil:
			fail(w, r, err)
		case v.name == "":
			h.Set("WWW-Authenticate", "Bearer")
			fail(w, r, refusal{http.StatusUnauthorized, "this archive needs its token: open /?token=TOKEN, or send Authorization: Bearer TOKEN"})
		case v.linked != "":
			// The token leaves the address bar, so that a view can be sent on without it.
			http.SetCookie(w, &http.Cookie{Name: tokenCookie, Value: v.linked, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
				Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"})
			h.Set("Location", "./")
			w.WriteHeader(http.StatusSeeOther)
		default:
			address, _, _ := net.SplitHostPort(r.RemoteAddr) // the log can do without
			next.ServeHTTP(w, r.WithContext(audit.ByVisitor(r.Context(), v.name, address)))
		}
	})
}

// refuseStrangers turns away what another site has a browser ask.
func (o Options) refuseStrangers(r *http.Request) error {
	site := r.Header.Get("Sec-Fetch-Site")
	switch {
	case !o.NeedsToken() && !isLoopback((&url.URL{Host: r.Host}).Hostname()):
		// Another site can point its own name at 127.0.0.1, but cannot change the name that the browser sends.
		return refusal{http.StatusForbidden, "without --token or --users, this server answers only to localhost and loopback addresses"}
	case strings.HasPrefix(r.URL.Path, "/api/") && (site == "cross-site" || site == "same-site"),
		new(http.CrossOriginProtection).Check(r) != nil: // over plain HTTP, only the origin tells of a POST
		return refusal{http.StatusForbidden, "other sites may not use this API"}
	}
	return nil
}
