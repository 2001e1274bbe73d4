package cli

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/database"
)

// expectFlag sets a flag to each good text, and compares its value as printed. Each bad text must get the advice.
func expectFlag[T any](t *testing.T, flag func(*T) pflag.Value, good map[string]string, advice string, bad ...string) {
	t.Helper()
	for text, want := range good {
		var value T
		if err := flag(&value).Set(text); err != nil || fmt.Sprint(value) != want {
			t.Errorf("%q: got %v, %v; want %s", text, value, err, want)
		}
	}
	for _, text := range bad {
		if err := flag(new(T)).Set(text); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%q: got %v, want %s", text, err, advice)
		}
	}
}

func TestChoice(t *testing.T) {
	output := func(into *string) pflag.Value { return Choice(into, "table", "csv") }
	expectFlag(t, output, map[string]string{" csv ": "csv"}, "choose from table, csv", "", "CSV", "json")
}

func TestDate(t *testing.T) {
	expectFlag(t, Date, map[string]string{"2024-02-29": "2024-02-29 00:00:00 +0000 UTC"},
		"YYYY-MM-DD", "02/05/2023", "2023-02-29", "1969-12-31", "2201-01-01")
}

func TestSpeed(t *testing.T) {
	expectFlag(t, Speed, map[string]string{"0.5": "0.5", "10x": "10", "max": "0"}, "or max", "0", "-1", "NaN", "Inf", "fast")
}

func TestSize(t *testing.T) {
	expectFlag(t, Size, map[string]string{"500MB": "500000000", "2GiB": "2147483648"}, "such as 500MB", "0", "-1MB", "9EiB", "big")
}

func TestAge(t *testing.T) {
	good := map[string]string{"90d": "90 days", "1w": "1 week", "18mo": "18 months", "100y": "100 years"}
	good["forever"] = fmt.Sprint(database.Forever)
	expectFlag(t, Age, good, "such as 90d",
		"", "90", "0d", "-1d", "1.5y", "6m", "12h", "101y", "99999999999999999999d", "1 day'; --")
}

func TestZone(t *testing.T) {
	summer := time.Date(2023, 7, 1, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"Europe/Madrid": "14:00", "UTC": "12:00", "+02:00": "14:00", "-0330": "08:30", "UTC+5:45": "17:45", "GMT-3": "09:00",
	} {
		var zone *time.Location
		if err := Zone(&zone).Set(text); err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := summer.In(zone).Format("15:04"); got != want {
			t.Errorf("%s: noon UTC is at %s, want %s", text, got, want)
		}
	}
	expectFlag(t, Zone, nil, "such as Europe/Madrid", "+15", "+02:60", "Barcelona")
}

func TestEnvironmentFillsOnlyTheFlagsThatAreNotGiven(t *testing.T) {
	cmd := &cobra.Command{}
	given, absent := cmd.Flags().String("topic", "", ""), cmd.Flags().Int("spool-limit", 0, "")
	t.Setenv("RADARCHIVE_TOPIC", "from the environment")
	t.Setenv("RADARCHIVE_SPOOL_LIMIT", "many")
	if err := cmd.ParseFlags([]string{"--topic", "given"}); err != nil {
		t.Fatal(err)
	}
	if err := applyEnvironment(cmd.Flags()); err == nil || !strings.HasPrefix(err.Error(), "RADARCHIVE_SPOOL_LIMIT: ") {
		t.Errorf("a bad value gives %v", err)
	}

	t.Setenv("RADARCHIVE_SPOOL_LIMIT", "7")
	if err := applyEnvironment(cmd.Flags()); err != nil || *given != "given" || *absent != 7 {
		t.Errorf("got %q, %d, %v", *given, *absent, err)
	}
	if !IsOnCommandLine(cmd, "topic") || IsOnCommandLine(cmd, "spool-limit") {
		t.Error("the command line is not told from the environment")
	}
}
