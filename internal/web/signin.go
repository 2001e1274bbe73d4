package web

import (
	"crypto/rand"
	_ "embed"
	"html/template"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

//go:embed signin.html
var signInHTML string

var signInForm = template.Must(template.New("").Parse(signInHTML))

// tokenParameter also finds the ones that url.Query passes over as malformed.
var tokenParameter = regexp.MustCompile(`(^|[&;?])token=`)

func hasToken(address *url.URL) bool {
	return address.Query().Has("token") || tokenParameter.MatchString(address.RawQuery)
}

// isSignIn reports whether a request is the form's, or opens the page with a token in its address.
func isSignIn(r *http.Request) bool {
	return !isAPI(r) && (r.Method == http.MethodPost || hasToken(r.URL))
}

// signIn exchanges a token for a cookie, and sends the browser to an address without the token, which can be shared.
func (s *server) signIn(w http.ResponseWriter, r *http.Request) {
	if s.options.NoToken {
		backToPage(w)
		return
	}
	const longestForm = 16 << 10
	r.Body = http.MaxBytesReader(w, r.Body, longestForm)
	token := strings.ReplaceAll(r.URL.Query().Get("token"), " ", "+")
	if r.Method == http.MethodPost {
		token = strings.TrimSpace(r.PostFormValue("token"))
	}
	name, err := s.ownerOf(r.Context(), token)
	switch {
	case err != nil:
		s.askForToken(w, http.StatusServiceUnavailable, "The token cannot be checked now. The server's log says why.")
	case name == "":
		s.askForToken(w, http.StatusUnauthorized, "That token is wrong, or no longer in use.")
	default:
		s.replaceSession(w, r, token)
		backToPage(w)
	}
}

func (s *server) signOut(w http.ResponseWriter, r *http.Request) {
	s.replaceSession(w, r, "")
	backToPage(w)
}

// backToPage is relative, for a proxy that serves the page under a path. The browser keeps the view, which follows #.
func backToPage(w http.ResponseWriter) {
	w.Header().Set("Location", "./")
	w.WriteHeader(http.StatusSeeOther)
}

// refuse answers a request that has no valid token: a program in JSON, and a person with the form.
func (s *server) refuse(w http.ResponseWriter, r *http.Request) {
	if !isAPI(r) {
		s.askForToken(w, http.StatusUnauthorized, "")
		return
	}
	w.Header().Set("WWW-Authenticate", "Bearer")
	const message = "this archive needs its token: open /?token=TOKEN, or send Authorization: Bearer TOKEN"
	writeError(w, r, statusError{http.StatusUnauthorized, message})
}

// askForToken sends the form, which holds its own style and script, since no file is served without a token.
func (s *server) askForToken(w http.ResponseWriter, status int, problem string) {
	nonce := rand.Text()
	h := w.Header()
	h.Set("Content-Security-Policy", "default-src 'none'; script-src 'nonce-"+nonce+"'; style-src 'nonce-"+nonce+"'; "+
		"img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("WWW-Authenticate", "Bearer")
	w.WriteHeader(status)
	data := map[string]any{"Nonce": nonce, "Problem": problem, "Users": s.options.Users}
	_ = signInForm.Execute(w, data) // fails only if the client has left
}
