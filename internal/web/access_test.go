package web_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/users"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/test/testarchive"
	ts "github.com/radarchive/radarchive/test/testservices"
)

const sharedToken = "0123456789abcdef"

func addUser(t *testing.T, db ts.Database, name string) string {
	t.Helper()
	token, err := users.Add(t.Context(), testarchive.Open(t, db, "auto"), name)
	if err != nil {
		t.Fatal(err)
	}
	return token
}

// signIn returns a browser's cookie.
func (s site) signIn(token string) string {
	s.t.Helper()
	_, header := s.ask("GET /?token="+token, http.StatusSeeOther)
	cookie, _, _ := strings.Cut(header.Get("Set-Cookie"), ";")
	return cookie
}

func TestEachRouteRefusesAMissingOrWrongToken(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	own, removed := addUser(t, db, "investigator"), addUser(t, db, "leaver")
	hash := db.Query(t, `DELETE FROM page_users WHERE name = 'leaver'; SELECT encode(token_sha256, 'hex') FROM page_users`)
	routes := append(web.Routes(), "GET /main.js")
	expect(t, "the table has the download", slices.Contains(routes, "GET /api/v1/download"), true)
	a := testarchive.Open(t, db, "auto")
	for o, right := range map[web.Options][]string{
		{Token: sharedToken}: {sharedToken}, {Users: true}: {own}, {Token: sharedToken + " \r", Users: true}: {sharedToken, own},
	} {
		s, handler := serve(t, db, o), web.Handler(a, o)
		wrong := slices.DeleteFunc([]string{"", "wrong", sharedToken, own, own[1:], own + "A", strings.ToLower(own), removed, hash, "investigator"},
			func(token string) bool { return slices.Contains(right, token) })
		cookie := s.signIn(right[0])
		cookieName, _, _ := strings.Cut(cookie, "=")
		expect(t, "the cookie holds the token", strings.Contains(cookie, right[0]), false)
		for _, route := range routes {
			s.ask(route, http.StatusUnauthorized)
			for _, token := range wrong {
				s.ask(route, http.StatusUnauthorized, "Authorization", "Bearer "+token)
				s.ask(route, http.StatusUnauthorized, "Cookie", cookieName+"="+token)
				s.ask(route+"?token="+token, http.StatusUnauthorized, "Cookie", cookie)
			}
			s.ask(route+"?token=%zz", http.StatusUnauthorized, "Cookie", cookie)
			s.ask(route, http.StatusUnauthorized, "Cookie", cookie, "Authorization", "Bearer wrong")
			method, path, _ := strings.Cut(route, " ")
			for _, token := range right {
				request, answer := httptest.NewRequestWithContext(t.Context(), method, path, http.NoBody), httptest.NewRecorder()
				request.Header.Set("Authorization", "Bearer "+token)
				if handler.ServeHTTP(answer, request); answer.Code >= http.StatusUnauthorized && answer.Code != http.StatusNotFound {
					t.Errorf("%s with a right token: status %d: %s", route, answer.Code, answer.Body)
				}
			}
		}
	}
	db.Expect(t, `SELECT count(*) FROM audit_log WHERE via = 'page'`, "0")
}

func TestOtherSitesCannotPost(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	for _, o := range []web.Options{{NoToken: true}, {Token: sharedToken}} {
		s := serve(t, db, o)
		cookie := s.signIn(sharedToken)
		for _, route := range append(web.Routes(), "POST /sign-out") {
			_, path, _ := strings.Cut(route, " ")
			s.ask("POST "+path, http.StatusForbidden, "Cookie", cookie, "Origin", "http://other.test")
		}
		s.ask("POST /api/v1/archive", http.StatusMethodNotAllowed, "Cookie", cookie, "Origin", s.url)
	}
}

func TestServerStaysClosed(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	s := serve(t, db, web.Options{Users: true})
	s.ask("GET /", http.StatusUnauthorized)
	cookie := s.signIn(addUser(t, db, "investigator"))
	s.ask("GET /api/v1/archive", http.StatusOK, "Cookie", cookie)

	db.Query(t, `ALTER TABLE page_users RENAME name TO unreadable`)
	body, _ := s.ask("GET /api/v1/archive", http.StatusServiceUnavailable, "Cookie", cookie)
	expect(t, string(body), strings.Contains(string(body), "SQLSTATE"), false)

	db.Query(t, `ALTER TABLE page_users RENAME unreadable TO name; DELETE FROM page_users`)
	s.ask("GET /api/v1/archive", http.StatusUnauthorized, "Cookie", cookie)
	s.ask("GET /api/v1/archive", http.StatusUnauthorized)
}

func TestSigningOutEndsTheSession(t *testing.T) {
	t.Parallel()
	s := serve(t, ts.NewArchive(t), web.Options{Token: sharedToken})
	leaving, staying := s.signIn(sharedToken), s.signIn(sharedToken)
	s.ask("POST /sign-out", http.StatusSeeOther, "Cookie", leaving)
	_, header := s.ask("GET /api/v1/visitor", http.StatusUnauthorized, "Cookie", leaving)
	expect(t, "the API's refusal", header.Get("Content-Type"), "application/json")
	s.ask("GET /api/v1/visitor", http.StatusOK, "Cookie", staying)
}

func TestDownloadsAndCasesAreLoggedUnderTheirVisitor(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2023-05-02", ts.WriteFile(t, "north.ast", ts.Hex(t, "22000B F0 400B 02 500849 01")))
	first, second := addUser(t, db, "investigator"), addUser(t, db, "engineer")
	open, closed := serve(t, db, web.Options{NoToken: true}), serve(t, db, web.Options{Token: sharedToken, Users: true})
	const download = "GET /api/v1/download?format=raw&category=34&" + day
	open.ask(download, http.StatusOK)
	closed.ask(download, http.StatusOK, "Authorization", "Bearer "+sharedToken)
	closed.ask(download, http.StatusOK, "Cookie", closed.signIn(first), "X-Forwarded-For", "192.0.2.1")
	closed.ask(download, http.StatusOK, "Cookie", closed.signIn(first), "Authorization", "Bearer "+second)
	db.Expect(t, `SELECT string_agg(who, ', ' ORDER BY time), via, address, role, detail FROM audit_log WHERE action = 'download' GROUP BY 2, 3, 4, 5`,
		`(anonymous), (shared token), investigator, engineer|page|127.0.0.1|radarchive|`+
			`{"by": "receive-time", "to": "2023-05-03T00:00:00Z", "from": "2023-05-02T00:00:00Z", "format": "raw", "filters": {"category": ["34"]}}`)

	closed.ask("POST /api/v1/case?"+day, http.StatusOK, "Authorization", "Bearer "+first)
	db.Expect(t, `SELECT action, who, via FROM audit_log WHERE action IN ('hold add', 'case') ORDER BY time`, "hold add|investigator|page\ncase|investigator|page")

	db.Query(t, `ALTER TABLE audit_log ADD CHECK (false) NOT VALID`)
	body, _ := open.ask(download, http.StatusInternalServerError)
	expect(t, string(body), strings.Contains(string(body), "log the download"), true)
}

// With one connection, a name that outlived its transaction would show on the next row.
func TestAVisitorsChangeIsLoggedUnderThem(t *testing.T) {
	t.Parallel()
	db := ts.NewArchive(t)
	a := testarchive.Open(t, db+"&pool_max_conns=1", "auto")
	for _, ctx := range []context.Context{audit.ByVisitor(t.Context(), "investigator", "192.0.2.1"), t.Context()} {
		if _, err := a.Retention.AddHold(ctx, utc.Span{From: 0, To: utc.Day}, ""); err != nil {
			t.Fatal(err)
		}
		if _, err := a.DB.Exec(t.Context(), `DELETE FROM holds`); err != nil {
			t.Fatal(err)
		}
	}
	db.Expect(t, `SELECT action, via, who = 'investigator', address = '192.0.2.1' FROM audit_log ORDER BY time`,
		"hold add|page|t|t\nhold remove|sql|f|f\nhold add|command|f|f\nhold remove|sql|f|f")
}
