package web

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"sync"
)

// maxSessions bounds the memory that browsers which never sign out can take.
const maxSessions = 10_000

// sessions has the token of each browser that is signed in. A browser sends its cookies to every port of a host, so a
// cookie holds only a session's id: that ends with the sign-out or the server, where a token may last for years.
type sessions struct {
	mutex  sync.Mutex
	tokens map[string]string
}

func (s *sessions) begin(token string) (id string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for other := range s.tokens {
		if len(s.tokens) < maxSessions {
			break
		}
		delete(s.tokens, other)
	}
	id = rand.Text()
	s.tokens[id] = token
	return id
}

// token returns "" for a cookie that is nil or has no session.
func (s *sessions) token(cookie *http.Cookie) string {
	if cookie == nil {
		return ""
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.tokens[cookie.Value]
}

func (s *sessions) end(id string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.tokens, id)
}

// cookieName differs between the servers of one host, whether the browser reaches them directly or through one proxy.
func (s *server) cookieName(r *http.Request) string {
	sum := sha256.Sum256([]byte(r.Host + " " + s.options.Listen))
	return fmt.Sprintf("radarchive_%x", sum[:4])
}

// replaceSession ends the browser's session, if it has one. Unless token is empty, it begins another.
func (s *server) replaceSession(w http.ResponseWriter, r *http.Request, token string) {
	cookie := &http.Cookie{
		Name: s.cookieName(r), Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" ||
			strings.HasPrefix(r.Header.Get("Origin"), "https:"),
	}
	if old, err := r.Cookie(cookie.Name); err == nil {
		s.sessions.end(old.Value)
	}
	if token == "" {
		cookie.MaxAge = -1
	} else {
		cookie.Value = s.sessions.begin(token)
	}
	http.SetCookie(w, cookie)
}
