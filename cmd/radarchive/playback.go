package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
)

// playback is the flags that say where packets go and how fast.
type playback struct {
	target string   // the last --out
	others []string // those before it
	format string
	player replay.Player

	router *replay.Router
	// destination is a network if any is.
	destination replay.Destination
	stopped     bool // by a key
}

const speedUnset = -1

func playbackFlags(cmd *cobra.Command) *playback {
	p, flags := &playback{}, cmd.Flags()
	p.player.Speed = speedUnset
	flags.Var(cli.Func("[FEED=]TARGET", func(text string) error {
		if p.target != "" {
			p.others = append(p.others, p.target)
		}
		p.target = text
		return nil
	}), "out", "a .ast, .pcap, .pcapng, .ff or .vcr file, -, udp://HOST:PORT or tcp://HOST:PORT; may be repeated. "+
		"There is no default, so that nothing reaches a live network by accident")
	flags.Var(cli.Func("NAME", cli.Choice(&p.format, replay.Formats...).Set), "format",
		"the format of a file or of -: "+strings.Join(replay.Formats, ", ")+" (default: by the extension, or raw)")
	flags.Var(cli.Speed(&p.player.Speed), "speed", "multiple of the original pace (default: 1 to a network, max to a file)")
	require(cmd, "out")
	return p
}

func (p *playback) check() (err error) {
	if p.target == "" {
		return errors.New("--out needs a file, a pipe or an address")
	}
	p.router, err = replay.ParseRoutes(append(p.others, p.target), p.format)
	if err != nil {
		return err
	}
	for _, o := range p.router.Outputs {
		if o.String() == "-" && cli.IsTerminal(os.Stdout) {
			return errors.New("--out needs a file, a pipe or an address: packets are binary")
		}
		if !p.destination.IsNetwork() {
			p.destination = o.Destination
		}
	}
	if p.player.Speed == speedUnset {
		p.player.Speed = 0
		if p.destination.IsNetwork() {
			p.player.Speed = 1
		}
	}
	return nil
}

func (p *playback) play(ctx context.Context, source replay.Source, size int64) error {
	if err := p.router.Open(ctx, os.Stdout); err != nil {
		return err
	}
	end := cli.AttachKeys(&p.player)
	if end == nil {
		end = cli.ShowProgress("sending", size, p.player.Bytes.Load)
	}
	err := p.player.Play(ctx, source, p.router)
	end()
	p.stopped = errors.Is(err, replay.ErrStopped)
	if p.stopped {
		err = nil
	}
	if failure := p.router.Close(); failure != nil || err != nil && ctx.Err() == nil {
		return cmp.Or(failure, err)
	}
	for _, o := range p.router.Outputs {
		if o.Packets > 0 {
			slog.Info(fmt.Sprintf("sent %s (%s) to %s, from %s to %s UTC",
				textfmt.Count(o.Packets, "packet"), textfmt.Bytes(o.Bytes), o, utc.Format(o.First), utc.Format(o.Last)))
		}
		if o.LeftOut > 0 {
			slog.Warn(fmt.Sprintf("%s lacks %s from between the frames of a damaged recording; only a raw file takes those",
				o, textfmt.Count(o.LeftOut, "fragment")))
		}
	}
	return err
}
