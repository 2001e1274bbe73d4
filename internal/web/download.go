package web

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/export"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/replay"
)

const longestDownload = 15 * time.Minute

var downloadFormats = map[string]struct {
	extension, contentType string
	packets                bool // rather than rows
}{
	"raw":     {"ast", "application/octet-stream", true},
	"pcap":    {"pcap", "application/vnd.tcpdump.pcap", true},
	"csv":     {"csv", "text/csv; charset=utf-8", false},
	"parquet": {"parquet", "application/vnd.apache.parquet", false},
}

func (s *server) download(w http.ResponseWriter, r *http.Request) {
	sent := &startedWriter{Writer: w}
	err := s.writeDownload(w, r, sent)
	switch {
	case err == nil:
	case !sent.started:
		fail(w, r, err)
	default:
		// Half a file must not look like all of it. This is how a handler has the connection broken.
		slog.Warn("a download was broken off", "error", err)
		panic(http.ErrAbortHandler)
	}
}

func (s *server) writeDownload(w http.ResponseWriter, r *http.Request, body io.Writer) (err error) {
	q := newQuery(r)
	name, selection := q.text("format"), replay.Query{Span: q.span(1), ByReportTime: q.byReportTime()}
	format, known := downloadFormats[name]
	if !known {
		q.refuse("format: choose from raw, pcap, csv, parquet")
	}
	for _, name := range filter.Names {
		for _, text := range q.list(name) {
			if err := selection.Filter.Add(name, text); err != nil {
				q.refuse("%s: %v", name, err)
			}
		}
	}
	if err := q.check(); err != nil {
		return err
	}
	ctx, end, err := s.beginDownload(w, r)
	if err != nil {
		return err
	}
	defer end()

	detail := audit.Selection(selection.Span, selection.Filter).With("format", name).With("by", replay.ByReportTime)
	if format.packets && !selection.ByReportTime {
		detail["by"] = replay.ByReceiveTime
	}
	if _, err := s.archive.Audit.Record(ctx, audit.Download, detail); err != nil {
		return err
	}

	offer(w, "radarchive", selection.Span.From, format.extension, format.contentType)
	// What is still in the buffer can give way to an error message.
	out := bufio.NewWriterSize(body, 64<<10)
	var written int64
	if format.packets {
		written, err = replay.Write(ctx, s.archive, selection, name, out)
	} else {
		var summary export.Summary
		summary, err = export.Write(ctx, s.archive, export.Query{Span: selection.Span, Filter: selection.Filter}, name, out)
		written = summary.Rows
	}
	switch {
	case err != nil:
		return blame(err)
	case written == 0:
		return refusal{http.StatusNotFound, "the archive holds nothing in that selection"}
	}
	return out.Flush()
}

// beginDownload takes one of the places, which end gives back.
func (s *server) beginDownload(w http.ResponseWriter, r *http.Request) (ctx context.Context, end func(), err error) {
	// The deadline frees the place of a client that has stopped reading.
	if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(longestDownload)); err != nil {
		return nil, nil, err
	}
	select {
	case s.downloads <- struct{}{}:
	default:
		return nil, nil, refusal{http.StatusTooManyRequests, "other downloads are running; try again when one has ended"}
	}
	ctx, cancel := context.WithTimeout(r.Context(), longestDownload)
	return ctx, func() { cancel(); <-s.downloads }, nil
}

// offer names a file after the start of its range.
func offer(w http.ResponseWriter, kind string, start int64, extension, contentType string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s.%s"`, kind, time.Unix(0, start).UTC().Format("20060102T150405Z"), extension))
}

type startedWriter struct {
	io.Writer
	started bool
}

func (w *startedWriter) Write(p []byte) (int, error) {
	w.started = true
	return w.Writer.Write(p)
}
