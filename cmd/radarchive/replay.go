package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/audit"
	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/usage"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/raw"
)

// replaying is one run of the replay command.
type replaying struct {
	query          replay.Query
	out            *playback
	loop, manifest bool
	version        string
}

func replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay [--from TIME] [--to TIME] [FILTERS] --out TARGET [flags]",
		Short: "Send stored packets on, byte for byte",
		Long: "Send the packets that were received in a range of time to a file or a network,\n" +
			"byte for byte. A range includes its start and not its end. Filters cut blocks down\n" +
			"to the records that match. On a terminal, keys pause, step and change the speed.",
		Example: `  radarchive replay --out all.ast
  radarchive replay --from "2023-05-02 08:10" --to "2023-05-02 08:20" --speed 10 --out udp://127.0.0.1:8600
  radarchive replay --callsign ROT415 --keep-service --manifest --out incident.pcap
  radarchive replay --retime --loop --out "udp://239.1.1.1:8600?interface=eth1&ttl=2"
  radarchive replay --from now --follow --out north=tcp://127.0.0.1:9001 --out south=tcp://127.0.0.1:9002`,
	}
	r := &replaying{out: playbackFlags(cmd)}
	flags := cmd.Flags()
	by := replay.ByReceiveTime
	addRangeFlags(flags, &r.query.Span, "time of receipt")
	addFilterFlags(flags, &r.query.Filter)
	flags.Var(cli.Choice(&by, replay.ByReceiveTime, replay.ByReportTime), "by", "the clock that --from and --to are on")
	flags.BoolVar(&r.query.KeepService, "keep-service", false,
		"keep the service messages that a tracker needs, whatever the aircraft and category filters say")
	flags.BoolVar(&r.query.Follow, "follow", false, "go on with packets as they are stored, until interrupted")
	flags.BoolVar(&r.query.Retime, "retime", false, "shift every time of day in the records to now")
	flags.BoolVar(&r.loop, "loop", false, "start again at the end, until interrupted")
	flags.BoolVar(&r.manifest, "manifest", false,
		"write the range, filters, counts, gaps and SHA-256 to FILE"+replay.ManifestSuffix)
	flags.DurationVar(&r.out.player.LongestSilence, "skip-silence", 0, "shorten longer silences to this, such as 5s")
	return withArchive(cmd, func([]string) error {
		r.query.ByReportTime = by == replay.ByReportTime
		r.version = program(cmd)
		return r.check()
	}, r.run)
}

func (r *replaying) check() error {
	if err := cmp.Or(checkRange(r.query.Span), r.out.check()); err != nil {
		return err
	}
	toFile := slices.ContainsFunc(r.out.router.Outputs, (*replay.Output).IsFile)
	switch {
	case r.query.Follow && (r.loop || r.query.Span.To != utc.AllTime.To):
		return errors.New("--follow has no end, so it cannot go with --to or --loop")
	case r.loop && toFile && r.out.player.Speed == 0:
		return errors.New("--loop to a file would fill the disk: give a --speed")
	case r.manifest && !toFile:
		return errors.New("--manifest needs a file in --out")
	case r.out.player.LongestSilence < 0:
		return errors.New("--skip-silence cannot be negative")
	}
	named, takesRest := r.out.router.Feeds()
	for _, feed := range named {
		if !filter.Allows(r.query.Filter.Feeds, feed) {
			return fmt.Errorf("--out names the feed %q, which --feed leaves out", feed)
		}
	}
	if takesRest {
		return nil
	}
	for _, feed := range r.query.Filter.Feeds {
		if !slices.Contains(named, feed) {
			return fmt.Errorf("--out gives the feed %q no target", feed)
		}
	}
	r.query.Filter.Feeds = named
	return nil
}

func (r *replaying) run(ctx context.Context, a *storage.Archive) error {
	if err := r.checkRoutes(ctx, a); err != nil {
		return err
	}
	gaps, err := inventory.WarnOfGaps(ctx, a, r.query.Selection())
	if err != nil {
		return err
	}
	merge, err := replay.NewMerge(ctx, a, r.query)
	if err != nil {
		return err
	}
	if _, err := a.Audit.Record(ctx, audit.Replay, r.detail()); err != nil {
		return err
	}
	err = r.play(ctx, merge)
	interrupted := ctx.Err() != nil && errors.Is(err, context.Canceled)
	if err != nil && !interrupted {
		return err
	}
	if n := merge.Carried(); n > 0 {
		slog.Warn(fmt.Sprintf("kept %s that no filter matches: each names the sensor of a later record in its block",
			textfmt.Count(n, "record")))
	}
	if r.manifest {
		if err := r.writeManifests(context.WithoutCancel(ctx), a, gaps, merge.Damaged.Count,
			interrupted || r.out.stopped); err != nil {
			return err
		}
	}
	if r.loop || r.query.Follow {
		err = nil // that is how they end
	}
	if r.out.player.Packets == 0 && !interrupted && !r.out.stopped {
		err = inventory.ExplainEmpty(ctx, a, r.query.Selection())
	}
	return cmp.Or(err, raw.DamageError(merge.Damaged))
}

func (r *replaying) detail() audit.Detail {
	var targets []string
	for _, o := range r.out.router.Outputs {
		targets = append(targets, loggedTarget(o.String()))
	}
	detail := audit.Selection(r.query.Span, r.query.Filter).With("out", targets).With("by", replay.ByReceiveTime)
	if r.query.ByReportTime {
		detail["by"] = replay.ByReportTime
	}
	for key, set := range map[string]bool{
		"keep_service": r.query.KeepService,
		"follow":       r.query.Follow,
		"retimed":      r.query.Retime,
		"loop":         r.loop,
	} {
		if set {
			detail[key] = true
		}
	}
	return detail
}

// loggedTarget gives a file its whole path, which still means something to whoever reads the audit log.
func loggedTarget(out string) string {
	if address, err := url.Parse(out); err == nil && strings.Contains(out, "://") {
		address.User = nil // which goes unused, and may be a password
		out = address.String()
	} else if whole, err := filepath.Abs(out); err == nil && out != "-" {
		out = whole
	}
	return textfmt.Printable(out)
}

// checkRoutes catches a mistyped feed, and a path with = in it. A feed that is followed may be yet to come.
func (r *replaying) checkRoutes(ctx context.Context, a *storage.Archive) error {
	named, _ := r.out.router.Feeds()
	if len(named) == 0 || r.query.Follow {
		return nil
	}
	held, err := inventory.ListFeeds(ctx, a.DB)
	if err != nil {
		return err
	}
	if err := held.Check(named); err != nil {
		return usage.Errorf("--out: %w. A path with = in it must start with ./", err)
	}
	return nil
}

func (r *replaying) play(ctx context.Context, merge *replay.Merge) error {
	source := replay.Source(merge)
	size := merge.Bytes
	player := &r.out.player
	player.Retime, player.Live = r.query.Retime, r.query.Follow
	if r.loop {
		source = replay.Loop(merge)
	}
	if r.loop || r.query.Follow {
		size = 0
	}
	if player.Speed != 0 {
		if r.out.destination.IsNetwork() {
			player.Lead = 2 * time.Millisecond
		}
		var stop func()
		source, stop = replay.ReadAhead(ctx, source)
		defer stop()
	}
	return r.out.play(ctx, source, size)
}

func (r *replaying) writeManifests(
	ctx context.Context, a *storage.Archive, gaps []inventory.Gap, damaged int64, cutShort bool,
) (err error) {
	if r.query.Follow {
		gaps, err = inventory.WarnOfGaps(ctx, a, r.query.Selection())
		if err != nil {
			return err
		}
	}
	for _, o := range r.out.router.Outputs {
		if info, err := os.Stat(o.String()); !o.IsFile() || err == nil && !info.Mode().IsRegular() {
			continue
		}
		m := replay.NewManifest(r.query, r.out.router, o, gaps)
		m.CreatedBy = r.version
		m.DamagedGroups = damaged
		m.Complete = !cutShort && damaged == 0
		if err := m.WriteBeside(o.String()); err != nil {
			return err
		}
		slog.Info("wrote " + o.String() + replay.ManifestSuffix)
	}
	return nil
}
