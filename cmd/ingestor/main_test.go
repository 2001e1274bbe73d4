package main

import (
	"io"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMistakesAreToldWithoutABroker(t *testing.T) {
	notAFolder := ts.WriteFile(t, "state", nil)
	t.Setenv("STATE_DIRECTORY", notAFolder)
	broker, feed := " --brokers "+ts.Loopback(ts.FreePort()), " udp://"+ts.Loopback(ts.FreePort())
	for args, want := range map[string]string{
		broker:                                   "name a file",
		broker + " --probe":                      "--probe needs --metrics",
		broker + feed + " --spool-limit lots":    "spool-limit",
		broker + feed:                            "cannot keep a spool in " + notAFolder,
		broker + feed + " --spool " + notAFolder: "spool " + notAFolder + ": ",
	} {
		cmd := command()
		cmd.SetArgs(strings.Fields(args))
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		if err := cmd.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", args, err, want)
		}
	}
}
