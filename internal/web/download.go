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

const downloadTimeout = 15 * time.Minute

var downloadFormats = map[string]struct {
	extension, contentType string
	packets                bool // rather than rows
}{
	"raw":     {extension: "ast", contentType: "application/octet-stream", packets: true},
	"pcap":    {extension: "pcap", contentType: "application/vnd.tcpdump.pcap", packets: true},
	"csv":     {extension: "csv", contentType: "text/csv; charset=utf-8"},
	"parquet": {extension: "parquet", contentType: "application/vnd.apache.parquet"},
}

func (s *server) download(w http.ResponseWriter, r *http.Request) {
	sent := &startedWriter{Writer: w}
	err := s.writeDownload(w, r, sent)
	switch {
	case err == nil:
	case !sent.started:
		writeError(w, r, err)
	default:
		// Half a file must not look like all of it. This panic makes the server break the connection.
		slog.Warn("a download was broken off", "error", err)
		panic(http.ErrAbortHandler)
	}
}

func (s *server) writeDownload(w http.ResponseWriter, r *http.Request, body io.Writer) (err error) {
	p := newParams(r)
	name := p.text("format")
	selection := replay.Query{Span: p.span(1), ByReportTime: p.byReportTime()}
	format, known := downloadFormats[name]
	if !known {
		p.refuse("format: choose from raw, pcap, csv, parquet")
	}
	for _, name := range filter.Names {
		for _, text := range p.list(name) {
			if err := selection.Filter.Add(name, text); err != nil {
				p.refuse("%s: %v", name, err)
			}
		}
	}
	if err := p.check(); err != nil {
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

	setAttachment(w, "radarchive", selection.Span.From, format.extension, format.contentType)
	// Until the buffer is first flushed, an error can still be sent in place of the file.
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
		return asClientError(err)
	case written == 0:
		return statusError{http.StatusNotFound, "the archive holds nothing in that selection"}
	}
	return out.Flush()
}

// beginDownload takes one of the slots for downloads. end releases it.
func (s *server) beginDownload(w http.ResponseWriter, r *http.Request) (ctx context.Context, end func(), err error) {
	// The deadline frees the slot of a client that has stopped reading.
	if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(downloadTimeout)); err != nil {
		return nil, nil, err
	}
	select {
	case s.downloads <- struct{}{}:
	default:
		return nil, nil, statusError{http.StatusTooManyRequests, "other downloads are running; try again when one has ended"}
	}
	ctx, cancel := context.WithTimeout(r.Context(), downloadTimeout)
	end = func() {
		cancel()
		<-s.downloads
	}
	return ctx, end, nil
}

// setAttachment sets the headers of a file to save, which is named after the start of its range.
func setAttachment(w http.ResponseWriter, kind string, start int64, extension, contentType string) {
	w.Header().Set("Content-Type", contentType)
	stamp := time.Unix(0, start).UTC().Format("20060102T150405Z")
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s.%s"`, kind, stamp, extension))
}

// startedWriter notes whether the body has begun, after which no error status can be sent.
type startedWriter struct {
	io.Writer
	started bool
}

func (w *startedWriter) Write(p []byte) (int, error) {
	w.started = true
	return w.Writer.Write(p)
}
