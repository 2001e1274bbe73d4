package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/internal/storage"
)

func replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay [--from TIME] [--to TIME] --out TARGET [flags]",
		Short: "Send stored packets on, byte for byte",
		Long: "Send the packets that were received in a range of time to a file or a network,\n" +
			"byte for byte. A range includes its start and not its end.",
		Example: `  radarchive replay --out all.ast
  radarchive replay --from "2023-05-02 08:10" --to "2023-05-02 08:20" --speed 10 --out udp://127.0.0.1:8600`,
	}
	selection, out := selectionFlags(cmd), playbackFlags(cmd)
	check := func([]string) error { return errors.Join(checkSelection(selection), out.check()) }
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error { return replayRange(ctx, a, *selection, out) })
}

func selectionFlags(cmd *cobra.Command) *storage.Selection {
	s := &storage.Selection{Span: storage.AllTime}
	cmd.Flags().Var(cli.Time(&s.Span.From), "from", "the first time of receipt (default: the archive's start)")
	cmd.Flags().Var(cli.Time(&s.Span.To), "to", "the time of receipt to stop before (default: the archive's end)")
	cmd.Flags().StringArrayVar(&s.Feeds, "feed", nil, "only the feed with this `NAME`; may be repeated")
	return s
}

func checkSelection(s *storage.Selection) error {
	if s.Span.From > s.Span.To {
		return errors.New("--from is after --to")
	}
	return nil
}

func replayRange(ctx context.Context, a *storage.Archive, s storage.Selection, out *playback) error {
	merge, err := replay.NewMerge(ctx, a, replay.Query{Span: s.Span, Filter: filter.Filter{Feeds: s.Feeds}})
	if err != nil {
		return err
	}
	if err := out.play(ctx, merge, merge.Bytes); err != nil {
		return err
	}
	if out.player.Packets == 0 {
		held, filled, err := a.Extent(ctx)
		if err != nil {
			return err
		}
		if filled {
			slog.Warn(fmt.Sprintf("nothing was selected; the archive holds packets received from %s to %s UTC", cli.Instant(held.From), cli.Instant(held.To)))
		} else {
			slog.Warn("the archive is empty; fill it with radarchive import")
		}
	}
	return damage(merge.Damaged)
}

func damage(groups report.Counted) error {
	if groups.Count == 0 {
		return nil
	}
	return fmt.Errorf("%s had to be passed over; restore from a backup. The first: %s", cli.Count(groups.Count, "damaged raw group"), groups.First)
}

// playback is the flags that say where packets go and how fast.
type playback struct {
	target      string
	destination replay.Destination
	player      replay.Player
}

const speedUnset = -1

func playbackFlags(cmd *cobra.Command) *playback {
	p := &playback{}
	p.player.Speed = speedUnset
	cmd.Flags().StringVar(&p.target, "out", "", "the `TARGET`: a .ast file, - or udp://HOST:PORT. There is no default, so that nothing reaches a live network by accident")
	cmd.Flags().Var(cli.Speed(&p.player.Speed), "speed", "multiple of the original pace (default: 1 to a network, max to a file)")
	require(cmd, "out")
	return p
}

func (p *playback) check() (err error) {
	if p.destination, err = replay.ParseDestination(p.target); err != nil {
		return err
	}
	if p.target == "" || p.target == "-" && cli.IsTerminal(os.Stdout) {
		return errors.New("--out needs a file, a pipe or an address: packets are binary")
	}
	if p.player.Speed == speedUnset {
		if p.player.Speed = 0; p.destination.IsNetwork() {
			p.player.Speed = 1
		}
	}
	return nil
}

func (p *playback) play(ctx context.Context, source replay.Source, size int64) error {
	target, err := p.destination.Open(ctx, os.Stdout)
	if err != nil {
		return err
	}
	player := &p.player
	endProgress := cli.ShowProgress("sending", size, &player.Bytes)
	err = cmp.Or(player.Play(ctx, source, target), target.Close())
	endProgress()
	if player.Packets > 0 && (err == nil || ctx.Err() != nil) {
		slog.Info(fmt.Sprintf("sent %s (%s) to %s, from %s to %s UTC", cli.Count(player.Packets, "packet"), cli.Bytes(player.Bytes.Load()),
			p.destination, cli.Instant(player.First), cli.Instant(player.Last)))
	}
	return err
}
