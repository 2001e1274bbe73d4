package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/out/web"
	"github.com/radarchive/radarchive/internal/support/retry"
	"github.com/radarchive/radarchive/internal/vocabulary/archive"
)

func serveCommand() *cobra.Command {
	var o web.Options
	cmd := &cobra.Command{
		Use:   "serve [--listen HOST:PORT] [flags]",
		Short: "Show the archive on a map, in a browser",
		Long: "Serve a page that finds, plays and downloads what the archive holds, and the read-only\n" +
			"JSON API behind it. Any address but loopback needs a token.",
		Example: `  radarchive serve
  radarchive serve --tiles "https://tiles.example.org/{z}/{x}/{y}.png"
  RADARCHIVE_TOKEN=$(cat token.txt) radarchive serve --listen 0.0.0.0:8480`,
	}
	flags := cmd.Flags()
	flags.StringVar(&o.Listen, "listen", web.DefaultListen, "the `HOST:PORT` to listen on; port 0 picks a free one")
	flags.StringVar(&o.Token, "token", "", "a `SECRET` that every visitor must give; best set as RADARCHIVE_TOKEN")
	flags.StringVar(&o.Tiles, "tiles", "", "the `URL` of your own map tiles, with {z}, {x} and {y}")
	flags.StringVar(&o.TilesCredit, "tiles-credit", "", "`TEXT` that credits the tiles on the map")
	flags.DurationVar(&o.Timeout, "query-timeout", web.DefaultTimeout, "how long a query may take")
	return withArchive(cmd, func([]string) error { return o.Check() }, func(ctx context.Context, a *archive.Archive) error {
		listener, err := listen(ctx, o.Listen)
		if err != nil {
			return err
		}
		return servePage(ctx, a, o, listener)
	})
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	listener, err := (&net.ListenConfig{}).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w; choose another address with --listen", address, retry.RootCause(err))
	}
	return listener, nil
}

func servePage(ctx context.Context, a *archive.Archive, o web.Options, listener net.Listener) error {
	address := "http://" + listener.Addr().String() + "/"
	if o.Token != "" {
		address += "?token=TOKEN"
	}
	slog.Info("the page is at " + address + " until you press Ctrl-C")
	return web.Serve(ctx, listener, web.Handler(a, o))
}
