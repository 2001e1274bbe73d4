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
		fail(w, r, blame(err))
	}
}

func (s *server) writeCase(w http.ResponseWriter, r *http.Request) error {
	q := newQuery(r)
	request := casefile.Request{Span: q.span(1), ByReportTime: q.byReportTime(), Flights: q.list("flight"), Key: s.options.CaseKey, Program: s.options.Program}
	if request.Span.To-request.Span.From < int64(time.Microsecond) {
		q.refuse("from must be before to")
	}
	if err := q.check(); err != nil {
		return err
	}
	ctx, end, err := s.beginDownload(w, r)
	if err != nil {
		return err
	}
	defer end()
	// Nothing leaves until the case is whole and logged.
	file, err := os.CreateTemp("", "radarchive-case-*.zip")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	made, err := casefile.Write(ctx, s.archive, request, file)
	if errors.Is(err, casefile.ErrEmpty) {
		return refusal{http.StatusNotFound, err.Error()}
	} else if err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	outcome, _ := json.Marshal(map[string]any{"hold": made.Hold, "signed": request.Key != nil, "logged": made.Logged, "notes": made.Notes}) // these always can be
	w.Header().Set("Radarchive-Case", url.PathEscape(string(outcome)))
	w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
	offer(w, "case", request.Span.From, "zip", "application/zip")
	_, _ = io.Copy(w, io.NewSectionReader(file, 0, size)) // the length tells the client of a cut
	return nil
}
