package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/cli/config"
	"github.com/radarchive/radarchive/internal/inventory"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage"
)

func sensorCommand() *cobra.Command {
	cmd := sensorListCommand()
	cmd.Use, cmd.Short = "sensor", "List the sensors' sites, or set one"
	cmd.Example = "  radarchive sensor\n  radarchive sensor set 20/129 --lat 41.3007 --lon 2.1021 --height 27.3"
	cmd.AddCommand(sensorListCommand(), sensorSetCommand(), sensorLoadCommand(), sensorUnsetCommand())
	return cmd
}

func sensorListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the sensors' sites", Example: "  radarchive sensor list"}
	format := outputFlag(cmd)
	return withArchive(cmd, nil, func(ctx context.Context, a *storage.Archive) error {
		return printQuery(ctx, a, *format, inventory.SensorsQuery)
	})
}

func sensorSetCommand() *cobra.Command {
	site := sensor.Site{From: sensor.Always, NoHeight: true}
	cmd := &cobra.Command{
		Use:   "set SAC/SIC --lat DEGREES --lon DEGREES [flags]",
		Short: "Say where a sensor stands",
		Long: "Say where a sensor stands, on WGS-84. This beats what the sensor says of itself.\n" +
			"The reports that the archive already holds get their positions from it at once.",
		Example: `  radarchive sensor set 20/129 --lat 41.3007 --lon 2.1021 --height 27.3 --name Barcelona
  radarchive sensor set 226/232 --lat -26.7506 --lon -60.4817 --from 2024-03-01`,
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.Var(cli.Func("DEGREES", func(text string) (err error) {
		site.Latitude, err = config.ParseLatitude(text)
		return err
	}), "lat", "latitude, north positive, such as 41.3007 or 41°18'02.5\"N")
	flags.Var(cli.Func("DEGREES", func(text string) (err error) {
		site.Longitude, err = config.ParseLongitude(text)
		return err
	}), "lon", "longitude, east positive")
	flags.Var(cli.Func("METRES", func(text string) (err error) {
		site.Height, err = config.ParseHeight(text, '.')
		site.NoHeight = text == ""
		return err
	}), "height", "height of the antenna, in metres or as 90ft (default: as it is known, or 0)")
	flags.StringVar(&site.Name, "name", "", "a name for people")
	flags.Var(cli.Time(&site.From), "from", "when the sensor moved there (default: it always stood there)")
	require(cmd, "lat", "lon")
	check := func(args []string) (err error) {
		site.Sensor, err = sensor.Parse(args[0])
		return errors.Join(err, site.Check())
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		snapshot, err := a.Metadata.Read(ctx)
		if err != nil {
			return err
		}
		site = site.WithHeight(snapshot.Sites)
		if err := a.Metadata.SetSites(ctx, site); err != nil {
			return err
		}
		slog.Info(fmt.Sprintf("sensor %s stands at %v, %v, %v m", site.Sensor, site.Latitude, site.Longitude, site.Height))
		return finishUpkeep(ctx, a)
	})
}

func sensorLoadCommand() *cobra.Command {
	var sites []sensor.Site
	cmd := &cobra.Command{
		Use: "load FILE.csv", Aliases: []string{"import"}, Short: "Set sites from a spreadsheet",
		Long: "Set sites from a CSV file with the columns sac, sic (or sensor), latitude and longitude,\n" +
			"and perhaps height, name and from. Semicolons, decimal commas and 41°18'02.5\"N are read too.",
		Example: "  radarchive sensor load sites.csv", Args: cobra.ExactArgs(1),
	}
	check := func(args []string) (err error) {
		sites, err = config.ReadSites(args[0])
		return err
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		if err := a.Metadata.SetSites(ctx, sites...); err != nil {
			return err
		}
		slog.Info("loaded " + textfmt.Count(int64(len(sites)), "site"))
		return finishUpkeep(ctx, a)
	})
}

func sensorUnsetCommand() *cobra.Command {
	var id sensor.ID
	cmd := &cobra.Command{
		Use: "unset SAC/SIC", Short: "Take back the sites that were set for a sensor",
		Example: "  radarchive sensor unset 20/129", Args: cobra.ExactArgs(1),
	}
	check := func(args []string) (err error) {
		id, err = sensor.Parse(args[0])
		return err
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		removed, err := a.Metadata.RemoveSites(ctx, id)
		if err != nil {
			return err
		}
		if removed == 0 {
			return fmt.Errorf("no site was set for sensor %s", id)
		}
		return finishUpkeep(ctx, a)
	})
}
