package main

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/retry"
	"github.com/radarchive/radarchive/internal/users"
	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/coldsql"
)

func serveCommand() *cobra.Command {
	var o web.Options
	var certificate cli.Certificate
	cmd := &cobra.Command{
		Use:   "serve [--listen HOST:PORT] [flags]",
		Short: "Show the archive on a map, in a browser",
		Long: "Serve a page that finds, plays and downloads what the archive holds, and the JSON API\n" +
			"behind it. Without --users or --token, it makes a token and prints its address with that.",
		Example: `  radarchive serve
  radarchive serve --tiles "https://tiles.example.org/{z}/{x}/{y}.png"
  radarchive serve --listen 0.0.0.0:8480 --users --tls-cert server.crt --tls-key server.key
  RADARCHIVE_TOKEN=$(cat token.txt) radarchive serve --listen 0.0.0.0:8480`,
	}
	flags := cmd.Flags()
	flags.StringVar(&o.Listen, "listen", web.DefaultListen, "the `HOST:PORT` to listen on; port 0 picks a free one")
	flags.StringVar(&o.Token, "token", "", "let in whoever gives this `SECRET`; best set as RADARCHIVE_TOKEN")
	flags.BoolVar(&o.Users, "users", false, "let in those who have a token from radarchive user add")
	flags.BoolVar(&o.NoToken, "no-token", false, "let in every user of this machine; for loopback only")
	certificate.AddFlags(flags)
	flags.StringVar(&o.Tiles, "tiles", "", "the `URL` of your own map tiles, with {z}, {x} and {y}")
	flags.StringVar(&o.TilesCredit, "tiles-credit", "", "`TEXT` that credits the tiles on the map")
	flags.DurationVar(&o.Timeout, "query-timeout", web.DefaultTimeout, "how long a query may take; 0 means the default")
	readKey := signingFlags(flags, "case-key", "the page's cases")
	check := func([]string) (err error) {
		o.Program, err = program(cmd), o.Check()
		if err == nil {
			o.TLS, err = certificate.Load()
		}
		if err == nil {
			o.CaseKey, err = readKey()
		}
		return err
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		if cli.IsOnCommandLine(cmd, "token") {
			slog.Warn("other users of this machine can see --token in the list of processes; set RADARCHIVE_TOKEN instead")
		}
		listener, err := listen(ctx, o.Listen)
		if err != nil {
			return err
		}
		return newPage(o, listener).serve(ctx, a)
	})
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	listener, err := (&net.ListenConfig{}).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w; choose another address with --listen",
			address, retry.RootCause(err))
	}
	return listener, nil
}

// page is a web server that is about to start.
type page struct {
	options  web.Options
	listener net.Listener
	address  string
	// link is the address with a token that was made for this run, or else empty.
	link string
}

func newPage(o web.Options, listener net.Listener) page {
	o.Listen = listener.Addr().String()
	p := page{options: o, listener: listener, address: "http://" + o.Listen + "/"}
	if o.TLS != nil {
		p.address = "https://" + o.Listen + "/"
		p.listener = tls.NewListener(listener, o.TLS)
	}
	if o.Token == "" && !o.Users && !o.NoToken {
		p.options.Token = rand.Text()
		p.link = p.address + "?token=" + p.options.Token
	}
	return p
}

func (p page) serve(ctx context.Context, a *storage.Archive) error {
	defer p.listener.Close()
	if err := warnOfAccess(ctx, a, p.options); err != nil {
		return err
	}
	if at, ok := p.listener.Addr().(*net.TCPAddr); ok && !at.IP.IsLoopback() && p.options.TLS == nil {
		slog.Warn("without --tls-cert, tokens and data cross the network unencrypted, unless a proxy in front sees to that")
	}
	switch {
	case p.link != "":
		if _, err := fmt.Println(p.link); err != nil { // not in the log, which others may read
			return err
		}
		slog.Info("the page is at " + p.address + " until you press Ctrl-C. Open the address that is printed with its token")
	case p.options.NoToken:
		slog.Info("the page is at " + p.address + " until you press Ctrl-C, for every user of this machine")
	default:
		slog.Info("the page is at " + p.address + "?token=TOKEN until you press Ctrl-C")
	}
	defer a.ColdSQL.Start(ctx, coldsql.Session)()
	return web.Serve(ctx, p.listener, web.Handler(a, p.options))
}

// warnOfAccess tells of what would otherwise show only when someone is refused, or is missing from the audit log.
func warnOfAccess(ctx context.Context, a *storage.Archive, o web.Options) error {
	named, err := users.All(ctx, a)
	switch {
	case err != nil && o.Users:
		return fmt.Errorf("--users: read the table page_users: %w", err)
	case len(named) == 0 && o.Users:
		slog.Warn("the page has no users yet; radarchive user add NAME makes one, with no restart")
	case len(named) > 0 && !o.Users:
		slog.Warn("the page has users, but without --users nobody is asked for a token of their own")
	}
	return a.Audit.WarnIfUnable(ctx)
}
