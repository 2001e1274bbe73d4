package embedded

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

const (
	// binariesVariable names a folder of PostgreSQL's programs, or is "portable" to pass over installed ones.
	binariesVariable = "RADARCHIVE_POSTGRES_BIN"
	minMajor         = 15
)

// installation is a folder of PostgreSQL's programs.
type installation struct {
	bin   string
	major int
}

func (i installation) path(program string) string {
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	return filepath.Join(i.bin, program)
}

func (i installation) hasTimescale() bool {
	major := strconv.Itoa(i.major)
	libraries := []string{"../lib", "../lib/postgresql", "../lib/postgresql@" + major, "../lib64/pgsql"}
	return slices.ContainsFunc(libraries, func(lib string) bool {
		found, _ := filepath.Glob(filepath.Join(i.bin, lib, "timescaledb.*"))
		return len(found) > 0
	})
}

var (
	usualPlaces = []string{
		"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/usr/local/pgsql/bin",
		"/opt/homebrew/opt/postgresql@*/bin", "/usr/local/opt/postgresql@*/bin", `C:\Program Files\PostgreSQL\*\bin`,
	}
	versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)
)

// findInstallation returns programs of one major version or, if that is "", the best there are.
func findInstallation(ctx context.Context, major string) (installation, error) {
	var found []installation
	for _, bin := range candidates() {
		i := installation{bin: bin}
		// A folder without the program gives no match.
		output, _ := exec.CommandContext(ctx, i.path("postgres"), "--version").Output()
		if match := versionPattern.FindSubmatch(output); match != nil && (major == "" || major == string(match[1])) {
			i.major, _ = strconv.Atoi(string(match[1]))
			if i.major >= minMajor {
				found = append(found, i)
			}
		}
	}
	if len(found) > 0 {
		// Any version with TimescaleDB beats any without.
		rank := func(i installation) int {
			if i.hasTimescale() {
				return i.major + 1000
			}
			return i.major
		}
		return slices.MaxFunc(found, func(a, b installation) int { return cmp.Compare(rank(a), rank(b)) }), nil
	}
	if named := os.Getenv(binariesVariable); named != "" && named != "portable" {
		return installation{}, fmt.Errorf("%s=%s holds no PostgreSQL %s",
			binariesVariable, named, cmp.Or(major, "15 or later"))
	}
	if major != "" && major != strconv.Itoa(portableMajor) {
		return installation{}, fmt.Errorf(
			"it was made with PostgreSQL %s, which was not found: install that, or name its programs' folder in %s",
			major, binariesVariable)
	}
	return portable()
}

func candidates() (folders []string) {
	switch named := os.Getenv(binariesVariable); named {
	case "portable":
		return nil
	case "":
	default:
		absolute, _ := filepath.Abs(named)
		return []string{absolute}
	}
	for _, pattern := range usualPlaces {
		matches, _ := filepath.Glob(pattern)
		folders = append(folders, matches...)
	}
	if program, err := exec.LookPath("initdb"); err == nil {
		program, err = filepath.EvalSymlinks(program)
		if err == nil && !slices.Contains(folders, filepath.Dir(program)) {
			folders = append(folders, filepath.Dir(program))
		}
	}
	return folders
}

// serverEnvironment keeps the user's PG settings, which are meant for other servers, and our secrets from this one.
func serverEnvironment() []string {
	environment := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "PG") || strings.HasPrefix(setting, "RADARCHIVE_")
	})
	return append(environment, "LC_ALL=C")
}
