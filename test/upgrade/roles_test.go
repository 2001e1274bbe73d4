package upgrade

import (
	"net/url"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func TestRolesOfAReleaseMeetTheAuditLog(t *testing.T) {
	withFirstRelease(t, func(t *testing.T, release *ts.Release) {
		old, today := versions(t, release)
		db, file, name := ts.NewDatabase(t), old.simulated("traffic.pcap", 1), strings.ReplaceAll(ts.Name(), ".", "_")
		old.radarchive("import", "--db", db, "--timescaledb", "off", file)
		as := func(role, rights string) ts.Database {
			db.Query(t, `CREATE ROLE `+role+name+` LOGIN PASSWORD 'secret'; GRANT `+rights+` ON ALL TABLES IN SCHEMA public TO `+role+name)
			address, err := url.Parse(db.String())
			today.check(err)
			address.User = url.UserPassword(role+name, "secret")
			return ts.Database(address.String())
		}
		reader, writer := as("reader", "SELECT"), as("writer", "SELECT, INSERT, UPDATE, DELETE")
		db.Query(t, `ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO writer`+name)
		plainWriter := as("plain", "SELECT, INSERT, UPDATE, DELETE")
		today.radarchive("migrate", "--db", db, "--timescaledb", "off")

		today.radarchive("replay", "--db", reader, "--out", "-").Logged("not logged")
		today.radarchive("replay", "--db", writer, "--out", "-")
		today.radarchive("forget", "--db", plainWriter, file)
		reader.Expect(t, `SELECT action, role, (SELECT count(*) FROM page_users) FROM audit_log WHERE action <> 'sensor unset' ORDER BY time`,
			"replay|writer"+name+"|0\nforget|plain"+name+"|0")
		writer.Expect(t, `SELECT has_table_privilege('audit_log', 'UPDATE, DELETE, TRUNCATE, TRIGGER')`, "f")
	})
}
