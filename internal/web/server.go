package web

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"path"
	"time"

	"github.com/klauspost/compress/gzhttp"
	"golang.org/x/sync/semaphore"

	"github.com/radarchive/radarchive/storage"
)

//go:embed page
var page embed.FS

// Windows takes types from its registry, where scripts are often plain text, which browsers refuse to run.
var contentTypes = map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}

type server struct {
	options Options
	archive *storage.Archive
	view    *view
	// downloads has a place for each one that may run, so that they never take all of the database's connections.
	downloads chan struct{}
	// evaluations does the same for those.
	evaluations *semaphore.Weighted
}

// Handler returns the page and its API. The options must have passed Check.
func Handler(a *storage.Archive, o Options) http.Handler {
	s := &server{options: o, archive: a, view: &view{a.DB, a.Scanner, cmp.Or(o.Timeout, DefaultTimeout)}, downloads: make(chan struct{}, 2)}
	s.evaluations = semaphore.NewWeighted(2)
	mux := http.NewServeMux()
	for pattern, handler := range s.routes() {
		mux.Handle(pattern, handler)
	}
	return s.guard(mux)
}

// routes is all that the server answers, by method and path. The guard stands before each, and names the visitor in the request's context.
func (s *server) routes() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"GET /api/v1/archive":         answerInJSON(s.overview),
		"GET /api/v1/timeline":        answerInJSON(s.timeline),
		"GET /api/v1/traffic":         answerInJSON(s.traffic),
		"GET /api/v1/search":          answerInJSON(s.search),
		"GET /api/v1/report":          answerInJSON(s.report),
		"GET /api/v1/sensor":          answerInJSON(s.sensor),
		"GET /api/v1/evaluation":      answerInJSON(s.evaluation),
		"GET /api/v1/evaluation.html": gzhttp.GzipHandler(http.HandlerFunc(s.evaluationReport)),
		"GET /api/v1/trend":           answerInJSON(s.trend),
		"GET /api/v1/pairs":           answerInJSON(s.pairs),
		"GET /api/v1/emergencies":     answerInJSON(s.emergencies),
		"GET /api/v1/advisories":      answerInJSON(s.advisories),
		"GET /api/v1/encounter":       answerInJSON(s.encounter),
		"GET /api/v1/flight":          answerInJSON(s.flight),
		"GET /api/v1/download":        s.download,
		"POST /api/v1/case":           s.caseFile,
		"GET /api/":                   noSuchPath,
		"GET /":                       pageFile,
	}
}

func noSuchPath(w http.ResponseWriter, r *http.Request) {
	fail(w, r, refusal{http.StatusNotFound, "the API has no such path"})
}

func pageFile(w http.ResponseWriter, r *http.Request) {
	if kind := contentTypes[path.Ext(r.URL.Path)]; kind != "" {
		w.Header().Set("Content-Type", kind)
	}
	files, _ := fs.Sub(page, "page") // fails only for an invalid name
	http.FileServerFS(files).ServeHTTP(w, r)
}

// Serve answers on a listener until the context ends.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// refusal is an error that is the client's, and has a status of its own.
type refusal struct {
	status  int
	message string
}

func (r refusal) Error() string { return r.message }

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

func answerInJSON(answer func(context.Context, *query) (any, error)) http.HandlerFunc {
	return gzhttp.GzipHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		result, err := answer(r.Context(), newQuery(r))
		var body []byte
		if err == nil {
			body, err = json.Marshal(result)
		}
		if err != nil {
			fail(w, r, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body) // the client has left
	}))
}

func fail(w http.ResponseWriter, r *http.Request, err error) {
	answer := refusal{http.StatusInternalServerError, err.Error()}
	switch {
	case errors.As(err, &answer):
	case errors.Is(err, errTooSlow):
		answer.status = http.StatusServiceUnavailable
	case r.Context().Err() == nil:
		slog.Warn("a request failed", "path", r.URL.Path, "error", err)
	}
	w.Header().Del("Content-Disposition")
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(answer.status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": answer.message}) // the client has left
}
