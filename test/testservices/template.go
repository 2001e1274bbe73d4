package testservices

import (
	"sync"
	"testing"
)

// template is a database on the shared server that holds an empty archive.
var template struct {
	sync.Mutex
	name string
}

// NewArchive returns an empty archive on the shared server, as radarchive migrate leaves it: on TimescaleDB if the
// server has that. It is a copy, which takes a fifth of the time. A test of plain tables or of migrating needs NewDatabase.
func NewArchive(tb testing.TB) Database {
	tb.Helper()
	p := SharedPostgres(tb)
	return p.newDatabase(tb, p.migratedTemplate(tb))
}

func (p *Postgres) migratedTemplate(tb testing.TB) string {
	tb.Helper()
	template.Lock()
	defer template.Unlock()
	if template.name != "" {
		return template.name
	}
	name, db, err := p.createDatabase(tb.Context(), emptyTemplate)
	Radarchive(tb, must(tb, db, err), "migrate")

	// Only a database without sessions can be copied, and TimescaleDB keeps one of its own.
	admin := Database(p.admin.String())
	admin.Query(tb, `ALTER DATABASE `+name+` ALLOW_CONNECTIONS false`)
	admin.Await(tb, `SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE datname = '`+name+`'`, "0")
	template.name = name
	return name
}
