package folders

import (
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestMain(m *testing.M) { ts.Main(m) }

const barcelonaDate = "2023-05-02"

// route is the way into an archive through a topic of its own.
type route struct {
	t     testing.TB
	db    ts.Database
	topic string
}

func (r route) launch(program string, args ...any) *ts.Program {
	r.t.Helper()
	return ts.Launch(r.t, program, append(args, "--brokers", ts.SharedKafka(r.t).Address, "--topic", r.topic)...)
}

func (r route) ingestor(args ...any) *ts.Program { return r.launch("ingestor", args...) }

func (r route) archiver(args ...any) *ts.Program {
	return r.launch("archiver", append(args, "--group", r.topic, "--db", r.db)...)
}
