package cold

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Heads is the folder of the catalogue's heads. The last by name is the newest, and says who owns the location.
const Heads = "catalogue/heads/"

// Owner is a row of cold_tier. Its text names the files that it writes.
type Owner struct {
	Epoch  int
	Token  string
	Serial int64
}

// Successor returns a new owner whose heads come after all of this one's.
func (o Owner) Successor() Owner {
	return Owner{Epoch: o.Epoch + 1, Token: strings.ToLower(rand.Text()[:10])}
}

// lineage is how much of a token a reclaim keeps.
// A database that loses the commit of one can so still prove that the location is its own.
const lineage = 6

// Reclaimer is a Successor of the same archive.
func (o Owner) Reclaimer() Owner {
	next := o.Successor()
	next.Token = o.Token[:lineage] + next.Token[lineage:]
	return next
}

// DescendsFrom says that an owner is an earlier one, or has come from it by reclaims alone.
func (o Owner) DescendsFrom(earlier Owner) bool {
	return o.Epoch >= earlier.Epoch && o.SharesLineage(earlier)
}

// SharesLineage says that two owners are the same archive, or have come from one by reclaims alone.
func (o Owner) SharesLineage(other Owner) bool {
	return len(o.Token) > lineage && strings.HasPrefix(other.Token, o.Token[:lineage])
}

func (o Owner) String() string { return fmt.Sprintf("%04d-%s-%010d", o.Epoch, o.Token, o.Serial) }

var fileName = regexp.MustCompile(`/(\d{4})-([a-z0-9]{10})-(\d{10})-\d+\.(zst|seg|parquet)$`)

// writerOf returns the owner that a file's name says, as it was when it wrote the file.
func writerOf(name string) (o Owner, found bool) {
	parts := fileName.FindStringSubmatch(name)
	if parts == nil {
		return o, false
	}
	o.Token = parts[2]
	o.Epoch, _ = strconv.Atoi(parts[1]) // the pattern has checked them
	o.Serial, _ = strconv.ParseInt(parts[3], 10, 64)
	return o, true
}

// DayOf returns the day of the folder that a file is in.
func DayOf(name string) (midnight int64, found bool) {
	_, rest, _ := strings.Cut(name, "/date=")
	date, _, _ := strings.Cut(rest, "/")
	day, err := time.Parse(time.DateOnly, date)
	return day.UnixNano(), err == nil
}

// LastWriter returns the latest owner that has written any of some files, or the zero value.
func LastWriter(names []string) (last Owner) {
	for _, name := range names {
		o, found := writerOf(name)
		if found && o.String() > last.String() {
			last = o
		}
	}
	return last
}

// LatestHead returns its name and its writer, or "" if there is none.
func LatestHead(ctx context.Context, at *location.Location) (string, Owner, error) {
	names, err := at.List(ctx, Heads)
	name, o := LatestOf(names)
	return name, o, err
}

// LatestOf is LatestHead among some files, which are in order.
func LatestOf(names []string) (string, Owner) {
	for _, name := range slices.Backward(names) {
		o, found := writerOf(name)
		if found && path.Dir(name)+"/" == Heads && path.Ext(name) == ".zst" {
			return name, o
		}
	}
	return "", Owner{}
}

// ErrNotOwner says that the archive can only read its location.
var ErrNotOwner = errors.New("so this archive can only read it")

// presentOwner returns a location's heads, and the writer of the latest. If that is lost, the other files tell who it was.
func presentOwner(ctx context.Context, at *location.Location) (heads []string, latest Owner, err error) {
	heads, err = at.List(ctx, Heads)
	head, latest := LatestOf(heads)
	if err != nil || head != "" {
		return heads, latest, err
	}
	var names []string
	for _, folder := range []string{Catalogue + "/", Raw + "/", "tables/"} {
		listed, err := at.List(ctx, folder)
		if err != nil {
			return nil, Owner{}, err
		}
		names = append(names, listed...)
	}
	return nil, LastWriter(names), nil
}

// checkOwner fails unless the newest head is one that this database knows of.
func checkOwner(ctx context.Context, tx pgx.Tx, at *location.Location) error {
	var own Owner
	var head string // the last that it knows of
	err := tx.QueryRow(ctx, `
		SELECT epoch, token, serial, coalesce((SELECT min(path) FROM cold_files WHERE day IS NULL), '')
		FROM cold_tier`).Scan(&own.Epoch, &own.Token, &own.Serial, &head)
	if err != nil {
		return err
	}
	heads, latest, err := presentOwner(ctx, at)
	switch {
	case err != nil || len(heads) == 0 && head == "":
		return err
	case latest == Owner{}:
		return cmp.Or(CheckPresent(ctx, at), fmt.Errorf("another archive owns %s, %w", at, ErrNotOwner))
	case !latest.DescendsFrom(own):
		return fmt.Errorf("another archive owns %s, %w", at, ErrNotOwner)
	case latest.Epoch != own.Epoch || latest.Token != own.Token:
		return fmt.Errorf("another archive owns %s, %w. "+
			"It is a copy of this one, or this one before it lost its last commits. "+
			"If no such copy is in use, go on with radarchive cold set --reclaim", at, ErrNotOwner)
	case latest.Serial > own.Serial || head != "" && len(heads) > 0 && !slices.Contains(heads, head):
		return behind(at, ErrNotOwner)
	}
	return nil
}

// behind says that the location has more than the database knows, and what follows from that.
func behind(at *location.Location, consequence error) error {
	return fmt.Errorf("%s has had changes that the database lacks, as after a failover or from a backup, %w. "+
		"Join the two with radarchive cold set --reclaim %s", at, consequence, textfmt.ForShell(at.String()))
}

// ErrBehind says that the archive's location may have packets and holds that the database lacks.
var ErrBehind = errors.New("so answers may be incomplete, and nothing is deleted")

// CheckCurrent returns ErrBehind if the database comes from a backup or has lost commits, and has not been merged with
// its location since. Any other error says that this could not be told. It takes no lock.
func (f *Files) CheckCurrent(ctx context.Context) error {
	at, err := f.Location(ctx, f.db)
	if errors.Is(err, ErrNoTier) {
		return nil
	}
	if err != nil {
		return err
	}
	// The listing comes first, since a serial is counted before any file has it.
	_, latest, listErr := presentOwner(ctx, at)
	var own Owner
	var merging, hasHead bool
	err = f.db.QueryRow(ctx, `
		SELECT epoch, token, serial, merging, EXISTS (SELECT FROM cold_files WHERE day IS NULL) FROM cold_tier`).
		Scan(&own.Epoch, &own.Token, &own.Serial, &merging, &hasHead)
	switch {
	case err != nil:
		return err
	case merging:
		return fmt.Errorf("the database is not yet fully joined with %s, %w. "+
			"If that was interrupted, run radarchive cold set --reclaim %s", at, ErrBehind, textfmt.ForShell(at.String()))
	case listErr != nil:
		return listErr
	case latest == Owner{} && hasHead:
		return CheckPresent(ctx, at)
	case latest.DescendsFrom(own) && (latest.Token != own.Token || latest.Serial > own.Serial):
		return behind(at, ErrBehind)
	}
	return nil
}
