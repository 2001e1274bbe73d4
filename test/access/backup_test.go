package access

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func needClients(t *testing.T) {
	if _, err := exec.LookPath("pg_restore"); err != nil {
		ts.Missing(t, "pg_restore is not installed")
	}
}

func fails(t *testing.T, db any, args ...any) *ts.Program {
	t.Helper()
	return ts.Launch(t, "radarchive", append([]any{args[0], "--db", db}, args[1:]...)...).Finish(1)
}

func TestDumpOfTheReleaseIsRestoredIntoAFolder(t *testing.T) {
	t.Parallel()
	needClients(t)
	old, reader, scratch := ts.NewDatabase(t), newRoleName(), t.TempDir()
	dump, folder := filepath.Join(scratch, "archive.dump"), filepath.Join(scratch, "new")
	release := func(args ...any) string {
		args = append([]any{args[0], "--db", old}, args[1:]...)
		return ts.LatestRelease.Build(t).Command(t, "radarchive", args...).Launch().Finish(0).Printed()
	}
	release("import", traffic(t))
	release("compact")
	release("reader", reader)
	want, plots := release("replay", "--out", "-"), old.Query(t, `SELECT count(*) FROM plots`)
	release("connect", "--", "pg_dump", "--format=custom", "--file", dump)

	fails(t, folder, "connect", "--", "pg_restore", "--dbname", "postgres", dump).Logged("radarchive restore --db")
	fails(t, folder, "dump", "--out", dump).Logged("there is no archive in")
	ts.Radarchive(t, folder, "restore", dump).Logged("the role " + reader + " is new here")

	holder := ts.Launch(t, "radarchive", "connect", "--db", folder).AwaitLog("stays up")
	defer holder.Terminate()
	fails(t, folder, "restore", dump).Logged("never overwrites")
	ts.ExpectBytes(t, "the restored archive", ts.Replayed(t, folder), []byte(want))
	got := ts.Radarchive(t, folder, "sql", "-o", "csv",
		`SELECT count(*), has_table_privilege('`+reader+`', 'upkeep_failures', 'SELECT') AS reads FROM plots`).Printed()
	if want := "count,reads\n" + plots + ",true\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	ts.Radarchive(t, folder, "import", "--date", "2025-06-01", ts.WriteFile(t, "late.ast", ts.Hex(t, "22000B F0 400B 02 500849 01")))
	ts.Radarchive(t, folder, "verify")

	// The way back, from the folder to a server.
	ts.Radarchive(t, folder, "dump", "--out", dump)
	if info, err := os.Stat(dump); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("other users may read the dump: %v, %v", info, err)
	}
	server := ts.NewDatabase(t)
	ts.Radarchive(t, server, "restore", dump)
	ts.ExpectBytes(t, "the archive on the server", ts.Replayed(t, server), ts.Replayed(t, folder))
	server.Expect(t, `SELECT count(*) FROM audit_log WHERE action = 'dump'`, "1")
}

func TestHalfARestoreIsNoArchive(t *testing.T) {
	t.Parallel()
	needClients(t)
	db, dump := ts.NewDatabase(t), filepath.Join(t.TempDir(), "archive.dump")
	db.Query(t, `CREATE SCHEMA "my radar"`)
	source := db + "&search_path=%22my%20radar%22"
	ts.Radarchive(t, source, "import", "--timescaledb", "off", traffic(t))
	ts.Radarchive(t, source, "dump", "--out", dump)
	whole := ts.ReadFile(t, dump)

	target := ts.NewDatabase(t)
	fails(t, target, "dump", "--out", dump).Logged("holds no archive")
	fails(t, target, "restore", traffic(t)).Logged("must be from radarchive dump")
	fails(t, target, "restore", ts.WriteFile(t, "cut.dump", whole[:len(whole)-100])).Logged("cut.dump was not restored")
	fails(t, target, "status").Logged("has not finished")
	fails(t, target, "dump", "--out", dump).Logged("has not finished")
	ts.Radarchive(t, target, "restore", dump)
	ts.ExpectBytes(t, "the second try", ts.Replayed(t, target), ts.Replayed(t, source))

	byHand := ts.NewDatabase(t)
	check(t, exec.CommandContext(t.Context(), "pg_restore", "--section=pre-data", "--section=data", "--dbname", byHand.String(), dump).Run())
	fails(t, byHand+"&search_path=%22my%20radar%22", "status").Logged("has not finished")
}

func TestForgottenPostRestoreIsNamed(t *testing.T) {
	t.Parallel()
	db := ts.NewTimescaleDatabase(t)
	ts.Radarchive(t, db, "migrate")
	db.Query(t, `SELECT timescaledb_pre_restore()`)
	const option = "PGOPTIONS=--timescaledb.restoring=off"
	fails(t, db, "status").Logged(option + ` radarchive sql "SELECT timescaledb_post_restore()"`)
	remedy := ts.Command(t, "radarchive", "sql", "--db", db, "SELECT timescaledb_post_restore()")
	remedy.Env = append(remedy.Env, option)
	remedy.Launch().Finish(0)
	ts.Radarchive(t, db, "status")
}
