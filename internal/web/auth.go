package web

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strings"

	"github.com/radarchive/radarchive/internal/users"
)

const tokenCookie = "radarchive_token"

// The audit log has these names for clients that are no named user. No user's name has brackets.
const (
	anonymous   = "(anonymous)"
	sharedToken = "(shared token)"
)

// identity is who has sent a request.
type identity struct {
	// name is empty if the request has no valid token.
	name string
	// urlToken is the token, if it came in the page's URL.
	urlToken string
}

// authenticate uses the first valid token: that of the URL, of the Authorization header, or of the cookie. The cookie
// comes last, since it may be left from an earlier visit.
func (s *server) authenticate(r *http.Request) (identity, error) {
	if !s.options.NeedsToken() {
		return identity{name: anonymous}, nil
	}
	var urlToken, bearerToken, cookieToken string
	if r.URL.Path == "/" {
		urlToken = strings.ReplaceAll(r.URL.Query().Get("token"), " ", "+")
	}
	if token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found {
		bearerToken = token
	}
	if cookie, err := r.Cookie(tokenCookie); err == nil {
		cookieToken = cookie.Value
	}
	if urlToken+bearerToken+cookieToken == "" {
		return identity{}, nil
	}
	allowed, err := s.allowedUsers(r.Context())
	if err != nil {
		return identity{}, err
	}
	owner := func(token string) string {
		if token == "" {
			return ""
		}
		return users.Owner(allowed, token)
	}
	if name := owner(urlToken); name != "" {
		return identity{name: name, urlToken: urlToken}, nil
	}
	return identity{name: cmp.Or(owner(bearerToken), owner(cookieToken))}, nil
}

// allowedUsers reads the database for each request, so that a user who is removed loses access at once.
func (s *server) allowedUsers(ctx context.Context) (all []users.User, err error) {
	if s.options.Users {
		limited, cancel := context.WithTimeout(ctx, s.view.timeout)
		defer cancel()
		if all, err = users.All(limited, s.archive); err != nil {
			if ctx.Err() == nil {
				slog.Warn("the page's users could not be read, so nobody is let in", "error", err)
			}
			// The cause may name the database, and the client is not yet authenticated.
			return nil, statusError{http.StatusServiceUnavailable, "the token cannot be checked now; the server's log says why"}
		}
	}
	if s.options.Token != "" {
		all = append(all, users.User{Name: sharedToken, Hash: users.Hash(s.options.trimmedToken())})
	}
	return all, nil
}
