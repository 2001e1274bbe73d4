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

// The audit log's names for visitors who have none. No user's name has brackets.
const (
	anonymous   = "(anonymous)"
	sharedToken = "(shared token)"
)

// visitor is who has sent a request.
type visitor struct {
	// name is empty for one who may not come in.
	name string
	// linked is the token, if it came in the page's address.
	linked string
}

// identify goes by the first token that is valid. One that was given on purpose comes before the cookie of an earlier visit.
func (s *server) identify(r *http.Request) (visitor, error) {
	if !s.options.NeedsToken() {
		return visitor{name: anonymous}, nil
	}
	var linked, bearer, kept string
	if r.URL.Path == "/" {
		linked = strings.ReplaceAll(r.URL.Query().Get("token"), " ", "+")
	}
	if token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found {
		bearer = token
	}
	if cookie, err := r.Cookie(tokenCookie); err == nil {
		kept = cookie.Value
	}
	if linked+bearer+kept == "" {
		return visitor{}, nil
	}
	admitted, err := s.admitted(r.Context())
	if err != nil {
		return visitor{}, err
	}
	owner := func(token string) string {
		if token == "" {
			return ""
		}
		return users.Owner(admitted, token)
	}
	if name := owner(linked); name != "" {
		return visitor{name, linked}, nil
	}
	return visitor{name: cmp.Or(owner(bearer), owner(kept))}, nil
}

// admitted asks the database for each request, so that a user who is removed is out at once.
func (s *server) admitted(ctx context.Context) (all []users.User, err error) {
	if s.options.Users {
		limited, cancel := context.WithTimeout(ctx, s.view.timeout)
		defer cancel()
		if all, err = users.All(limited, s.archive); err != nil {
			if ctx.Err() == nil {
				slog.Warn("the page's users could not be read, so nobody is let in", "error", err)
			}
			// The cause may name the database, and the visitor is still a stranger.
			return nil, refusal{http.StatusServiceUnavailable, "the token cannot be checked now; the server's log says why"}
		}
	}
	if s.options.Token != "" {
		all = append(all, users.User{Name: sharedToken, Hash: users.Hash(s.options.bareToken())})
	}
	return all, nil
}
