package main

import (
	"context"
	"fmt"
	"net/url"

	"github.com/radarchive/radarchive/internal/simulate"
	"github.com/radarchive/radarchive/internal/web"
	"github.com/radarchive/radarchive/storage"
)

// printTour says where the demo's two faults are found. page is empty if none is being served.
func printTour(ctx context.Context, a *storage.Archive, page, dbFlag string) error {
	var level, climbing string
	const flight = `(SELECT id FROM find_flights($%d) ORDER BY first_seen DESC LIMIT 1)`
	if err := a.DB.QueryRow(ctx, fmt.Sprintf(`SELECT `+flight+`, `+flight, 1, 2), simulate.LevelCallsign,
		simulate.ClimbingCallsign).Scan(&level, &climbing); err != nil {
		return fmt.Errorf("find the demo's flights: %w", err)
	}
	if page == "" {
		fmt.Printf("\nFor the page, run this and open the address that it prints:\n  radarchive serve %s\n", dbFlag)
		page = "http://" + web.DefaultListen + "/"
	}
	_, err := fmt.Printf(`
%s and %s came too close at about %s. On the page, it is under Events, Advisories:
  %s#%s
Radar 250/%d is turned by %g°. Click it on the page, or run:
  radarchive evaluate %s --sensor 250/%[6]d
docs/tutorial.md goes on from here to a signed case file.
`, simulate.LevelCallsign, simulate.ClimbingCallsign, demoTraffic().Start.Add(simulate.EncounterAt).Format("15:04"),
		page, url.Values{"encounter": {"true"}, "flight": {level}, "other": {climbing}}.Encode(),
		turnedRadar, turnedBy, dbFlag)
	return err
}
