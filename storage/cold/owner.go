package cold

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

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
	return o.Epoch >= earlier.Epoch && len(o.Token) > lineage && strings.HasPrefix(earlier.Token, o.Token[:lineage])
}

func (o Owner) String() string { return fmt.Sprintf("%04d-%s-%010d", o.Epoch, o.Token, o.Serial) }

var headName = regexp.MustCompile(`^` + Heads + `(\d{4})-([a-z0-9]{10})-(\d{10})-\d+\.zst$`)

// LatestHead returns its name and its writer, or "" if there is none.
func LatestHead(ctx context.Context, at *location.Location) (string, Owner, error) {
	names, err := at.List(ctx, Heads)
	name, o := latestOf(names)
	return name, o, err
}

func latestOf(names []string) (_ string, o Owner) {
	for _, name := range slices.Backward(names) {
		if parts := headName.FindStringSubmatch(name); parts != nil {
			o.Token = parts[2]
			o.Epoch, _ = strconv.Atoi(parts[1]) // the pattern has checked them
			o.Serial, _ = strconv.ParseInt(parts[3], 10, 64)
			return name, o
		}
	}
	return "", o
}

// ErrNotOwner says that the archive can only read its location.
var ErrNotOwner = errors.New("so this archive can only read it")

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
	names, err := at.List(ctx, Heads)
	name, latest := latestOf(names)
	switch {
	case err != nil || name == "" && head == "":
		return err
	case name == "":
		return fmt.Errorf("the cold tier is not at %s, which has no %s: is its disk mounted? If it has moved, "+
			"tell radarchive cold set",
			at, Heads)
	case !latest.DescendsFrom(own):
		return fmt.Errorf("another archive owns %s, %w", at, ErrNotOwner)
	case latest.Epoch != own.Epoch || latest.Token != own.Token:
		return fmt.Errorf("another archive owns %s, %w. "+
			"It is a copy of this one, or this one before it lost its last commits. "+
			"If no such copy is in use, go on with radarchive cold set --reclaim", at, ErrNotOwner)
	case latest.Serial > own.Serial || head != "" && !slices.Contains(names, head):
		return fmt.Errorf("%s has had changes that the database lacks, as after a failover or from a backup, %w. "+
			"Go on from the database with radarchive cold set --reclaim, or from the location with radarchive cold attach",
			at, ErrNotOwner)
	}
	return nil
}
