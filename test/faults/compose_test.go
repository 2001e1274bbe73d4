//go:build linux

package faults

import (
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// composed is a service of the compose file. These tests only read that file, and .ci/compose-check runs it.
type composed struct {
	User        string
	Environment map[string]string
	Volumes     []string
}

func readComposed(t *testing.T, name string) composed {
	var file struct{ Services map[string]composed }
	check(t, yaml.Unmarshal(ts.ReadFile(t, shipped(t, "docker-compose.yml")), &file))
	return file.Services[name]
}

func TestComposedDatabaseSuitsImagesOfAnyVersion(t *testing.T) {
	database := readComposed(t, "database")
	data := database.Environment["PGDATA"]
	// Releases have left the data at the top of the volume of this name. Anywhere else, an image would start afresh.
	if !slices.Contains(database.Volumes, "database:"+data) {
		t.Errorf("PGDATA is %q, which is not the top of the volume database in %q", data, database.Volumes)
	}
	if strings.HasPrefix(data, "/var/lib/postgresql") {
		t.Errorf("PGDATA is %s, where images have volumes and links of their own", data)
	}
	if database.User != "" {
		t.Errorf("a new volume belongs to root, so the user %s cannot write to it", database.User)
	}
}

func TestComposedArchiverHasAColdFolder(t *testing.T) {
	if volumes := readComposed(t, "archiver").Volumes; !slices.Contains(volumes, "cold:/srv/radar") {
		t.Errorf("the archiver's volumes are %q", volumes)
	}
}
