package casefile

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"time"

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

func (b *builder) query() replay.Query {
	return replay.Query{Span: b.request.Span, ByReportTime: b.By == replay.ByReportTime}
}

// chooseClock sees to it that the packets are those of the flights' reports, or else says that they are not.
func (b *builder) chooseClock(context.Context) error {
	const usualDelay = int64(5 * time.Second)
	var all, outside, farOutside int
	for _, f := range b.flights {
		all += f.Reports
		outside += f.ReceivedOutside(b.request.Span)
		farOutside += f.ReceivedOutside(b.request.Span.Widened(usualDelay))
	}
	switch {
	case b.request.ByReportTime == nil && farOutside > 0:
		b.By = replay.ByReportTime
		b.note("The packets are picked by their reports' own times, since the recorder's clock was off or a feed was late.")
	case b.By == replay.ByReceiveTime && outside > 0:
		b.note("The packets of %d of the flights' %s were received outside the range, and are not in the case. "+
			"Picking them by report time would take them in.", outside, textfmt.Count(int64(all), "report"))
	}
	return nil
}

// addPackets reads them once, so that both files have the same ones while a feed is being stored.
func (b *builder) addPackets(ctx context.Context) error {
	capture, err := os.CreateTemp("", "radarchive-case-*.pcapng")
	if err != nil {
		return err
	}
	defer os.Remove(capture.Name())
	defer capture.Close()
	if err := b.zip.add(rawFile, func(blocks io.Writer) error { return b.play(ctx, blocks, capture) }); err != nil {
		return err
	}
	if b.Packets == 0 {
		if !slices.ContainsFunc(b.flights, func(f *encounter.Flight) bool { return f.Reports > 0 }) {
			return ErrEmpty
		}
		b.note("The archive has no packets of this range, so the reports cannot be checked against them.")
	}
	return b.zip.add(captureFile, func(w io.Writer) error {
		_, err := io.Copy(w, io.NewSectionReader(capture, 0, math.MaxInt64))
		return err
	})
}

// play replays the range as raw blocks, and as a capture.
func (b *builder) play(ctx context.Context, blocks, capture io.Writer) error {
	merge, err := replay.NewMerge(ctx, b.archive, b.query())
	if err != nil {
		return err
	}
	rawWriter, err := recording.NewWriter("raw", blocks)
	if err != nil {
		return err
	}
	captureWriter, err := recording.NewWriter("pcapng", capture)
	if err != nil {
		return err
	}
	to := &bothFiles{Writer: rawWriter, capture: captureWriter}
	var player replay.Player
	err = player.Play(ctx, merge, to)
	err = cmp.Or(err, rawWriter.Close(), captureWriter.Close(), raw.DamageError(merge.Damaged))
	b.Packets = player.Packets
	if to.leftOut > 0 {
		b.note("%s lacks %s that %s has: a capture has no place for what is too long for UDP, "+
			"or for the rubbish in a damaged recording.", captureFile, textfmt.Count(to.leftOut, "piece"), rawFile)
	}
	return err
}

// bothFiles is a replay's target. It writes everything to the raw file, and what it can to the capture.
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
