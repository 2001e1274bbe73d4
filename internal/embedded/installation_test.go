//go:build unix

package embedded

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o700)); err != nil {
		t.Fatal(err)
	}
}

func TestNamedProgramsMustHaveTheRightVersion(t *testing.T) {
	for _, c := range []struct{ installed, needed, refusal string }{
		{"15.4 (Debian 15.4-1)", "", ""},
		{"17beta1", "17", ""},
		{"14.9", "", "holds no PostgreSQL 15 or later"},
		{"17.5", "16", "holds no PostgreSQL 16"},
	} {
		bin := t.TempDir()
		write(t, filepath.Join(bin, "postgres"), "#!/bin/sh\necho 'postgres (PostgreSQL) "+c.installed+"'\n")
		t.Setenv(binariesVariable, bin)
		found, err := findInstallation(t.Context(), c.needed)
		if c.refusal == "" && (err != nil || found.bin != bin) {
			t.Errorf("%s: got %+v, %v", c.installed, found, err)
		}
		if c.refusal != "" && (err == nil || !strings.HasSuffix(err.Error(), c.refusal)) {
			t.Errorf("%s: got %v, want %s", c.installed, err, c.refusal)
		}
	}
}

// The lines of postmaster.pid are the process, data folder, start time, port, socket folder, address, memory key and status.
func TestEndpointComesFromThePIDFile(t *testing.T) {
	for content, want := range map[string]endpoint{
		"42\n/data\n1683014400\n5432\n/socket\n\n 1 2\nready   \n":               {42, "/socket", "5432", "ready"},
		"42\r\n/data\r\n1683014400\r\n6000\r\n\r\n127.0.0.1\r\n\r\nstarting\r\n": {42, "127.0.0.1", "6000", "starting"},
		"42\n/data\n": {42, "127.0.0.1", "", ""},
	} {
		c := cluster{data: t.TempDir()}
		write(t, filepath.Join(c.data, "postmaster.pid"), content)
		if got := c.endpoint(); got != want {
			t.Errorf("%q: got %+v, want %+v", content, got, want)
		}
	}
}

func TestDamagedFolderIsLeftAlone(t *testing.T) {
	folder := t.TempDir()
	precious := filepath.Join(folder, "postgres", "base", "1")
	write(t, precious, "rows")
	write(t, filepath.Join(folder, "password"), "x")
	_, err := Open(t.Context(), Options{Folder: folder})
	if err == nil || !strings.Contains(err.Error(), "PG_VERSION") || !strings.Contains(err.Error(), "nothing was changed") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(precious); err != nil {
		t.Error(err)
	}
}
