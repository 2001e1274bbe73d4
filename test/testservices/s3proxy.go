package testservices

import (
	"encoding/xml"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync/atomic"
	"testing"
)

// S3Proxy stands in front of the S3 server, and plays the replies of stores that cannot run here.
type S3Proxy struct {
	// URL is for AWS_ENDPOINT_URL.
	URL  string
	tb   testing.TB
	rule atomic.Pointer[S3Rule]
}

// S3Rule returns the reply to a request, or nil to leave it to the server. Calls may overlap.
type S3Rule func(*http.Request) http.Handler

// NewProxy starts one on loopback. It passes every request on until Play is called.
func (s *S3) NewProxy(tb testing.TB) *S3Proxy {
	p := &S3Proxy{tb: tb}
	p.Play(nil)
	forward := httputil.NewSingleHostReverseProxy(s.Client.EndpointURL()) // which keeps the Host that was signed
	forward.ErrorLog = log.New(io.Discard, "", 0)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var reply http.Handler
		if rule := *p.rule.Load(); rule != nil {
			reply = rule(r)
		}
		if reply == nil {
			reply = forward
		}
		reply.ServeHTTP(w, r)
	}))
	tb.Cleanup(server.Close)
	p.URL = server.URL
	return p
}

// Play replaces the rule. With nil, the server answers everything.
func (p *S3Proxy) Play(rule S3Rule) { p.rule.Store(&rule) }

// Command prepares a command of radarchive, such as "cold move", that reaches S3 through the proxy.
func (p *S3Proxy) Command(db any, command string, args ...any) *Program {
	p.tb.Helper()
	var words []any
	for word := range strings.FieldsSeq(command) {
		words = append(words, word)
	}
	program := Command(p.tb, "radarchive", append(append(words, "--db", db), args...)...)
	program.Env = append(program.Env, "AWS_ENDPOINT_URL="+p.URL)
	return program
}

// Radarchive runs such a command, which must exit with a status.
func (p *S3Proxy) Radarchive(status int, db any, command string, args ...any) *Program {
	p.tb.Helper()
	return p.Command(db, command, args...).Launch().Finish(status)
}

// S3Error is a reply in the form of Amazon's errors.
func S3Error(status int, code, message string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // or the client may see a broken connection instead
		w.Header().Set("Content-Type", "application/xml")
		w.WriteHeader(status)
		_ = xml.NewEncoder(w).Encode(struct {
			XMLName       xml.Name `xml:"Error"`
			Code, Message string
		}{Code: code, Message: message})
	})
}

// Glacier is a rule by which the files whose paths contain some text can be listed and deleted, but not read.
func Glacier(text string) S3Rule {
	return func(r *http.Request) http.Handler {
		if r.Method != http.MethodGet || !strings.Contains(r.URL.Path, text) {
			return nil
		}
		return S3Error(http.StatusForbidden, "InvalidObjectState", "The operation is not valid for the object's storage class")
	}
}
