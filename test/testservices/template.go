package testservices

import (
	"sync"
	"testing"
)

// NewArchive returns an empty archive on the shared server, as radarchive migrate leaves it: on TimescaleDB if the
// server has that. A test of plain tables, or of migrating, needs NewDatabase.
var NewArchive = Template(func(tb testing.TB, db Database) { Radarchive(tb, db, "migrate") })

// Template returns a function that gives each test its own copy of a database on the shared server.
// That database is filled once, and a copy takes a fraction of the time.
func Template(fill func(testing.TB, Database)) func(testing.TB) Database {
	var mutex sync.Mutex
	var template string
	return func(tb testing.TB) Database {
		tb.Helper()
		p := SharedPostgres(tb)
		mutex.Lock()
		defer mutex.Unlock()
		if template == "" {
			template = p.newTemplate(tb, fill)
		}
		return p.newDatabase(tb, template)
	}
}

func (p *Postgres) newTemplate(tb testing.TB, fill func(testing.TB, Database)) string {
	tb.Helper()
	name, db, err := p.createDatabase(tb.Context(), emptyTemplate)
	fill(tb, must(tb, db, err))
	p.shutOut(tb, name)
	return name
}

// shutOut ends a database's sessions, such as TimescaleDB's own, and allows no more. Only then can it be copied.
func (p *Postgres) shutOut(tb testing.TB, name string) {
	tb.Helper()
	admin := Database(p.admin.String())
	admin.Query(tb, `ALTER DATABASE `+name+` ALLOW_CONNECTIONS false`)
	admin.Await(tb, `SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE datname = '`+name+`'`, "0")
}
