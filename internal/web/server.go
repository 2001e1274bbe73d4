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

// contentTypes overrides the system's types. Windows takes those from its registry, where scripts are often plain
// text, which browsers refuse to run.
var contentTypes = map[string]string{
	".js":  "text/javascript; charset=utf-8",
	".css": "text/css; charset=utf-8",
	".svg": "image/svg+xml",
}

type server struct {
	options  Options
	archive  *storage.Archive
	view     *view
	sessions sessions
	// downloads has a slot for each one that may run, so that they never take all of the database's connections.
	downloads chan struct{}
	// evaluations limits the evaluations that run, for the same reason.
	evaluations *semaphore.Weighted
}

// Handler returns the page and its API. The options must have passed Check.
func Handler(a *storage.Archive, o Options) http.Handler {
	s := &server{
		options:     o,
		archive:     a,
		sessions:    sessions{tokens: map[string]string{}},
		view:        &view{db: a.DB, scanner: a.Scanner, timeout: cmp.Or(o.Timeout, DefaultTimeout)},
		downloads:   make(chan struct{}, 2),
		evaluations: semaphore.NewWeighted(2),
	}
	mux := http.NewServeMux()
	for pattern, handler := range s.routes() {
		mux.Handle(pattern, handler)
	}
	return s.guard(mux)
}

// routes is all that the server answers, by method and path. Every request goes through guard first.
func (s *server) routes() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"GET /api/v1/archive":         jsonHandler(s.overview),
		"GET /api/v1/visitor":         jsonHandler(s.visitor),
		"GET /api/v1/timeline":        jsonHandler(s.timeline),
		"GET /api/v1/traffic":         jsonHandler(s.traffic),
		"GET /api/v1/paths":           jsonHandler(s.paths),
		"GET /api/v1/search":          jsonHandler(s.search),
		"GET /api/v1/report":          jsonHandler(s.report),
		"GET /api/v1/sensor":          jsonHandler(s.sensor),
		"GET /api/v1/evaluation":      jsonHandler(s.evaluation),
		"GET /api/v1/evaluation.html": gzhttp.GzipHandler(http.HandlerFunc(s.evaluationReport)),
		"GET /api/v1/trend":           jsonHandler(s.trend),
		"GET /api/v1/pairs":           jsonHandler(s.pairs),
		"GET /api/v1/emergencies":     jsonHandler(s.emergencies),
		"GET /api/v1/advisories":      jsonHandler(s.advisories),
		"GET /api/v1/encounter":       jsonHandler(s.encounter),
		"GET /api/v1/flight":          jsonHandler(s.flight),
		"GET /api/v1/download":        s.download,
		"POST /api/v1/case":           s.caseFile,
		"GET /api/":                   noSuchPath,
		"GET /":                       pageFile,
	}
}

func noSuchPath(w http.ResponseWriter, r *http.Request) {
	writeError(w, r, statusError{http.StatusNotFound, "the API has no such path"})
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
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// statusError is an error with the HTTP status that it is answered with.
type statusError struct {
	status  int
	message string
}

func (e statusError) Error() string { return e.message }

func badRequest(format string, args ...any) error {
	return statusError{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

func jsonHandler(answer func(context.Context, *params) (any, error)) http.HandlerFunc {
	return gzhttp.GzipHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		result, err := answer(r.Context(), newParams(r))
		var body []byte
		if err == nil {
			body, err = json.Marshal(result)
		}
		if err != nil {
			writeError(w, r, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body) // fails only if the client has left
	}))
}

func writeError(w http.ResponseWriter, r *http.Request, err error) {
	answer := statusError{http.StatusInternalServerError, err.Error()}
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
	_ = json.NewEncoder(w).Encode(map[string]string{"error": answer.message}) // fails only if the client has left
}
