package casefile

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/radarchive/radarchive/internal/encounter"
	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/internal/recording"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/raw"
)

const (
	rawFile     = "packets.ast"
	captureFile = "packets.pcapng"
)

// ErrEmpty is for a range that has nothing to put in a case.
var ErrEmpty = errors.New("the archive holds nothing in that range, so no case was made")

func (m *making) query() replay.Query {
	return replay.Query{Span: m.request.Span, ByReportTime: m.request.ByReportTime}
}

// addPackets reads them once, so that both files have the same ones while a feed is being stored.
func (m *making) addPackets(ctx context.Context) error {
	capture, err := os.CreateTemp("", "radarchive-case-*.pcapng")
	if err != nil {
		return err
	}
	defer os.Remove(capture.Name())
	defer capture.Close()
	if err := m.folder.add(rawFile, func(blocks io.Writer) error { return m.play(ctx, blocks, capture) }); err != nil {
		return err
	}
	if m.Packets == 0 {
		if !slices.ContainsFunc(m.flights, func(f *encounter.Flight) bool { return f.Reports > 0 }) {
			return ErrEmpty
		}
		m.note("The archive has no packets of this range, so the reports cannot be checked against them.")
	}
	return m.folder.add(captureFile, func(w io.Writer) error {
		_, err := io.Copy(w, io.NewSectionReader(capture, 0, 1<<62))
		return err
	})
}

func (m *making) play(ctx context.Context, blocks, capture io.Writer) error {
	merge, err := replay.NewMerge(ctx, m.archive, m.query())
	var to bothFiles
	if err == nil {
		to.Writer, err = recording.NewWriter("raw", blocks)
	}
	if err == nil {
		to.capture, err = recording.NewWriter("pcapng", capture)
	}
	if err != nil {
		return err
	}
	var player replay.Player
	err = cmp.Or(player.Play(ctx, merge, &to), to.Close(), to.capture.Close(), raw.Damage(merge.Damaged))
	if m.Packets = player.Packets; to.leftOut > 0 {
		m.note("%s lacks %s that %s has: a capture has no place for what is too long for UDP, or for the rubbish in a damaged recording.",
			captureFile, textfmt.Count(to.leftOut, "piece"), rawFile)
	}
	return err
}

// bothFiles is a replay's target.
type bothFiles struct {
	*recording.Writer
	capture *recording.Writer
	leftOut int64
}

func (b *bothFiles) Write(p packet.OnFeed) error {
	if p.Kind != packet.Received || recording.CheckDatagram(p) != nil {
		b.leftOut++
	} else if err := b.capture.Write(p); err != nil {
		return err
	}
	return b.Writer.Write(p)
}
