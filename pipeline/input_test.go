package pipeline_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/radarchive/radarchive/pipeline"
	"github.com/radarchive/radarchive/storage"
	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) {
	// Only live feeds write there, and a test of those names a folder of its own.
	_ = os.Setenv("XDG_STATE_HOME", filepath.Join(os.TempDir(), ts.Name()))
	_ = os.Unsetenv("STATE_DIRECTORY")
	ts.MainWithExamples(m)
}

func from(location string) []pipeline.Source { return []pipeline.Source{{Location: location}} }

func TestInputIsRefusedBeforeAnythingIsRead(t *testing.T) {
	raw := from(ts.WriteFile(t, "plain.ast", ts.Hex(t, "22000B F0 400B 02 500849 CE")))
	for want, in := range map[string]pipeline.Input{
		"name a file":                   {},
		"it needs a port":               {Sources: from("udp://127.0.0.1")},
		"absent.ast: no such file":      {Sources: from("absent.ast")},
		"does not say on which day":     {Sources: raw},
		`there is no format "tape"`:     {Sources: raw, Format: "tape"},
		"1900-01-01 is not from 1970":   {Sources: raw, Date: time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)},
		"--definition: open absent.def": {Sources: raw, Decoding: pipeline.Decoding{Definitions: []string{"absent.def"}}},
	} {
		if _, err := in.Open(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestDecodeCountsRejectsAndGoesOn(t *testing.T) {
	log := "22000B F0 400B 02 500849 CE\n22000A F0 400B 02 500849\n22000B F0 400B 02 500850 60\n"
	in := pipeline.Input{Sources: from(ts.WriteFile(t, "log", []byte(log)))}
	var out strings.Builder
	done, err := pipeline.Decode(t.Context(), in, &out, false)
	if err != nil || done.Rejects != 1 || strings.Count(out.String(), `"SAC":64`) != 2 {
		t.Errorf("%d rejects, %v:\n%s", done.Rejects, err, &out)
	}
	in.Decoding.Editions = []string{"34=9.9"}
	if _, err := pipeline.Decode(t.Context(), in, &out, false); err == nil || !strings.Contains(err.Error(), "CAT034 has editions") {
		t.Errorf("an unknown edition gives %v", err)
	}
}

func TestIngestorAndArchiverInOneProgram(t *testing.T) {
	kafka, db := pipeline.Kafka{Brokers: []string{ts.SharedKafka(t).Address}, Topic: ts.Name()}, ts.NewDatabase(t)
	intake, err := pipeline.Input{Sources: from("testdata/plots.txt")}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer intake.Close()
	if sent, err := (pipeline.Ingestor{Kafka: kafka, Spool: t.TempDir()}).Run(t.Context(), intake); err != nil || sent.Packets != 3 || sent.Bytes != 39 {
		t.Fatalf("published %+v, %v", sent, err)
	}
	a, err := storage.Open(t.Context(), storage.Options{Location: db.String()})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	if stored, err := (pipeline.Archiver{Kafka: kafka, ExitWhenIdle: time.Millisecond}).Run(t.Context(), a); err != nil || stored.Rows["plots"] != 3 {
		t.Errorf("stored %+v, %v", stored, err)
	}
}
