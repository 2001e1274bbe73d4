package replay

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/radarchive/radarchive/internal/inventory"
)

// ManifestSuffix is added to a file's name for that of its manifest.
const ManifestSuffix = ".manifest.json"

// Manifest says what an extracted file holds. docs/replay.md describes its keys.
type Manifest struct {
	File      string    `json:"file"`
	Format    string    `json:"format"`
	Size      int64     `json:"size"`
	SHA256    string    `json:"sha256"`
	CreatedAt time.Time `json:"created_at"`
	CreatedBy string    `json:"created_by"`

	From        *time.Time          `json:"from"`
	To          *time.Time          `json:"to"`
	By          string              `json:"by"`
	Filters     map[string][]string `json:"filters"`
	ExceptFeeds []string            `json:"except_feeds,omitempty"`
	KeepService bool                `json:"keep_service"`
	Retimed     bool                `json:"retimed"`

	Complete      bool            `json:"complete"`
	Packets       int64           `json:"packets"`
	Bytes         int64           `json:"bytes"`
	FirstPacket   *time.Time      `json:"first_packet"`
	LastPacket    *time.Time      `json:"last_packet"`
	LeftOut       int64           `json:"left_out"`
	DamagedGroups int64           `json:"damaged_groups"`
	Gaps          []inventory.Gap `json:"gaps"`
}

// The clocks that a range can be on.
const (
	ByReceiveTime = "receive-time"
	ByReportTime  = "report-time"
)

// NewManifest describes what a query has sent to one of a router's files. gaps are those of the whole query.
func NewManifest(q Query, r *Router, o *Output, gaps []inventory.Gap) Manifest {
	m := Manifest{
		File:        filepath.Base(o.text),
		Format:      o.Format,
		CreatedAt:   time.Now().UTC().Truncate(time.Second),
		From:        timeOrNil(q.Span.From),
		To:          timeOrNil(q.Span.To),
		By:          ByReceiveTime,
		KeepService: q.KeepService,
		Retimed:     q.Retime,
		Packets:     o.Packets,
		Bytes:       o.Bytes,
		LeftOut:     o.LeftOut,
		Gaps:        []inventory.Gap{},
	}
	if q.ByReportTime {
		m.By = ByReportTime
	}
	if o.Packets > 0 {
		m.FirstPacket, m.LastPacket = timeOrNil(o.First), timeOrNil(o.Last)
	}
	own, takesRest := r.FeedsOf(o)
	if takesRest {
		named, _ := r.Feeds()
		m.ExceptFeeds = slices.DeleteFunc(named, func(feed string) bool { return slices.Contains(own, feed) })
	} else {
		q.Filter.Feeds = own
	}
	m.Filters = q.Filter.Values()
	for _, g := range gaps {
		if g.Feed == nil || slices.Contains(own, *g.Feed) || takesRest && !slices.Contains(m.ExceptFeeds, *g.Feed) {
			m.Gaps = append(m.Gaps, g)
		}
	}
	return m
}

// timeOrNil is nil for the open end of a span.
func timeOrNil(t int64) *time.Time {
	if t == math.MinInt64 || t == math.MaxInt64 {
		return nil
	}
	return new(time.Unix(0, t).UTC())
}

// WriteBeside digests a file as it is on disk, and writes the manifest next to it.
func (m Manifest) WriteBeside(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	digest := sha256.New()
	m.Size, err = io.Copy(digest, file)
	if err != nil {
		return err
	}
	m.SHA256 = hex.EncodeToString(digest.Sum(nil))
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path+ManifestSuffix, append(text, '\n'), 0o666)
}
