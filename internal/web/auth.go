package web

import (
	"context"
	"log/slog"
	"net/http"
	"strings"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/users"
)

// The audit log has these names for clients that are no named user. No user's name has brackets.
const (
	anonymous   = "(anonymous)"
	sharedToken = "(shared token)"
)

// authenticate returns the name of who has sent a request, or "". The cookie may be another person's, so it does not
// make up for a wrong token.
func (s *server) authenticate(r *http.Request) (string, error) {
	if s.options.NoToken {
		return anonymous, nil
	}
	if hasToken(r.URL) { // only signIn takes one from there, since it also takes it out of the address
		return "", nil
	}
	if token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found {
		return s.ownerOf(r.Context(), token)
	}
	cookie, _ := r.Cookie(s.cookieName(r)) // nil if there is none
	return s.ownerOf(r.Context(), s.sessions.token(cookie))
}

// ownerOf reads the database for each request, so that a user who is removed loses access at once.
func (s *server) ownerOf(ctx context.Context, token string) (name string, err error) {
	if token == "" {
		return "", nil
	}
	var all []users.User
	if s.options.Users {
		limited, cancel := context.WithTimeout(ctx, s.view.timeout)
		defer cancel()
		if all, err = users.All(limited, s.archive); err != nil {
			if ctx.Err() == nil {
				slog.Warn("the page's users could not be read, so nobody is let in", "error", err)
			}
			// The cause may name the database, and the client is not yet authenticated.
			return "", statusError{http.StatusServiceUnavailable, "the token cannot be checked now; the server's log says why"}
		}
	}
	if s.options.Token != "" {
		all = append(all, users.User{Name: sharedToken, Hash: users.Hash(s.options.trimmedToken())})
	}
	return users.Owner(all, token), nil
}

// visitor tells the page who is signed in.
func (s *server) visitor(ctx context.Context, p *params) (any, error) {
	return map[string]any{"name": audit.Who(ctx), "signed_in": !s.options.NoToken}, p.check()
}
