package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/filter"
	"github.com/radarchive/radarchive/internal/replay"
	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/pipeline"
)

var demoQueries = []struct{ question, sql string }{
	{"What did each radar see?", `SELECT sac || '/' || sic AS radar, count(*) AS plots, count(DISTINCT address) AS aircraft,
       round(max(range_nm)) AS farthest_nm
FROM plots GROUP BY 1 ORDER BY 1`},
	{"Did anyone declare an emergency?", `SELECT callsign, address, min(time) AS first_seen, max(flight_level) AS highest
FROM plots WHERE squawk = '7700' GROUP BY 1, 2 ORDER BY 3, 1`},
	{"Who was landing at Barcelona?", `SELECT DISTINCT ON (callsign) callsign, time, flight_level, indicated_airspeed_kt,
       round(latitude::numeric, 4) AS latitude, round(longitude::numeric, 4) AS longitude
FROM plots WHERE sic = 1 AND range_nm < 8 AND baro_vertical_rate_fpm < -300
ORDER BY callsign, time LIMIT 5`},
}

// One of the demo's radars is turned by some degrees.
const turnedRadar, turnedBy = 2, 0.35

// demoTraffic is on a day of its own, since an earlier release's demo may have left other flights in the same folder.
func demoTraffic() simulate.Options {
	o, turned := simulatedTraffic, simulate.UsualFlaws
	turned.AzimuthBiasDeg = turnedBy
	o.Start = o.Start.AddDate(0, 0, 1)
	o.Duration = 15 * time.Minute
	o.ADSB = true
	o.Encounter = true
	o.Flaws = map[int]simulate.Flaws{turnedRadar: turned}
	return o
}

func demoCommand() *cobra.Command {
	var db cli.Database
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Simulate traffic, archive it, ask a few questions and replay a minute",
		Long: "Simulate traffic, archive it, ask a few questions and replay a minute. The traffic has\n" +
			"an encounter and a misaligned radar to find. On a terminal, it ends by serving the page.\n" +
			"The demo keeps an archive of its own, and uses another only if --db is on the command line.",
		Example: "  radarchive demo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			// Invented flights must not reach a real archive through a variable that was set for other commands.
			if db.Location == "" || !cli.IsOnCommandLine(cmd, "db") {
				db.Location, err = cli.DataFolder("demo")
				if err != nil {
					return err
				}
			}
			return runDemo(cmd.Context(), &db, program(cmd))
		},
	}
	db.AddFlags(cmd.Flags())
	return cmd
}

func runDemo(ctx context.Context, db *cli.Database, program string) error {
	folder, err := os.MkdirTemp("", "radarchive-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	traffic := demoTraffic()
	recording := filepath.Join(folder, "simulated.ast")
	minute := filepath.Join(folder, "minute.ast")

	fmt.Printf("1. Simulate 15 minutes of %d aircraft, seen by %d radars and ADS-B\n", traffic.Aircraft, traffic.Radars)
	out, err := playbackTo(recording)
	if err == nil {
		err = out.play(ctx, replay.From(simulate.New(traffic).Next), 0)
	}
	if err != nil {
		return err
	}

	fmt.Println("\n2. Archive it")
	intake, err := pipeline.Input{Sources: []pipeline.Source{{Location: recording}}, Date: traffic.Start}.Open(ctx)
	if err != nil {
		return err
	}
	defer intake.Close()
	opened, err := db.OpenToStore(ctx)
	if err != nil {
		return err
	}
	defer opened.Close()
	if _, err := importWithProgress(ctx, pipeline.Import, intake, opened); err != nil {
		return err
	}
	a := opened

	fmt.Println("\n3. Ask")
	for _, q := range demoQueries {
		fmt.Printf("\n-- %s\n%s;\n\n", q.question, q.sql)
		if err := printQuery(ctx, a, "table", q.sql); err != nil {
			return err
		}
	}

	fmt.Println("\n4. Replay a minute")
	from := traffic.Start.Add(5 * time.Minute)
	query := replay.Query{
		Span:   utc.Span{From: from.UnixNano(), To: from.Add(time.Minute).UnixNano()},
		Filter: filter.Filter{Feeds: []string{filepath.Base(recording)}},
	}
	out, err = playbackTo(minute)
	if err == nil {
		err = (&replaying{query: query, out: out}).run(ctx, a)
	}
	if err = cmp.Or(err, checkExcerpt(recording, minute)); err != nil {
		return err
	}
	fmt.Println("It is, byte for byte, that minute of the recording.")
	dbFlag := "--db URL" // which may hold a password
	if !database.IsURL(db.Location) {
		dbFlag = fmt.Sprintf("--db %q", db.Location)
	}
	fmt.Printf("\n5. Where to look\n\nAsk your own questions:\n  radarchive sql %s \"SELECT * FROM reports LIMIT 5\"\n",
		dbFlag)
	if !cli.IsTerminal(os.Stdout) {
		return printTour(ctx, a, "", dbFlag)
	}
	listener, err := listen(ctx, web.DefaultListen)
	if err != nil {
		// The usual port may be showing a real archive.
		listener, err = listen(ctx, "127.0.0.1:0")
		if err != nil {
			return err
		}
	}
	served := newPage(web.Options{Program: program}, listener)
	if err := printTour(ctx, a, served.link, dbFlag); err != nil {
		return errors.Join(err, listener.Close())
	}
	return served.serve(ctx, a)
}

func playbackTo(file string) (*playback, error) {
	p := &playback{target: file}
	return p, p.check()
}

func checkExcerpt(wholePath, excerptPath string) error {
	whole, wholeErr := os.ReadFile(wholePath)
	excerpt, excerptErr := os.ReadFile(excerptPath)
	if err := errors.Join(wholeErr, excerptErr); err != nil {
		return err
	}
	if len(excerpt) == 0 || !bytes.Contains(whole, excerpt) {
		return errors.New("the replayed minute differs from the recording")
	}
	return nil
}
