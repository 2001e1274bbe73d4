package web

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"

	"github.com/radarchive/radarchive/internal/casefile"
)

// caseFile answers a POST, since it puts a hold on the range.
func (s *server) caseFile(w http.ResponseWriter, r *http.Request) {
	if err := s.writeCase(w, r); err != nil {
		writeError(w, r, asClientError(err))
	}
}

func (s *server) writeCase(w http.ResponseWriter, r *http.Request) error {
	p := newParams(r)
	request := casefile.Request{
		Span:    p.span(1),
		Flights: p.list("flight"),
		Limits:  p.limits(),
		Key:     s.options.CaseKey,
		Program: s.options.Program,
	}
	if p.unread.Has("by") {
		request.ByReportTime = new(p.byReportTime())
	}
	if request.Span.To-request.Span.From < int64(time.Microsecond) {
		p.refuse("from must be before to")
	}
	if err := p.check(); err != nil {
		return err
	}
	ctx, end, err := s.beginDownload(w, r)
	if err != nil {
		return err
	}
	defer end()
	// Nothing is sent until the case is complete and logged.
	file, err := os.CreateTemp("", "radarchive-case-*.zip")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	made, err := casefile.Write(ctx, s.archive, request, file)
	if errors.Is(err, casefile.ErrEmpty) {
		return statusError{http.StatusNotFound, err.Error()}
	}
	if err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	outcome, err := json.Marshal(map[string]any{
		"hold": made.Hold, "signed": request.Key != nil, "logged": made.Logged, "notes": made.Notes,
	})
	if err != nil {
		return err
	}
	w.Header().Set("Radarchive-Case", url.PathEscape(string(outcome)))
	w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
	setAttachment(w, "case", request.Span.From, "zip", "application/zip")
	_, _ = io.Copy(w, io.NewSectionReader(file, 0, size)) // Content-Length lets the client notice a failure
	return nil
}
