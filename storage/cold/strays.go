package cold

import (
	"context"
	"log/slog"
	"path"
	"slices"
	"strings"

	"github.com/radarchive/radarchive/storage/cold/location"
)

// A stray is a Parquet file that the database knows nothing of. Other readers of the location would count its rows.

// Strays is where such files are put aside.
const Strays = "strays/"

// HasColdExtension says that a file may be one of a cold tier's.
func HasColdExtension(name string) bool {
	return slices.Contains([]string{".parquet", ".seg", ".zst"}, path.Ext(name))
}

// KeepStray copies one to Strays. The caller removes it.
func KeepStray(ctx context.Context, at *location.Location, name string) error {
	_, err := at.Duplicate(ctx, name, Strays+name)
	if err == nil {
		slog.Warn("the database does not know a cold file, which is now " + at.Path(Strays+name))
	}
	return err
}

// clearStrays keeps the rows that a transaction writes to some folders from being there already.
func (tx *Tx) clearStrays(ctx context.Context, folders []string) error {
	var names []string
	for _, folder := range folders {
		if strings.HasPrefix(folder, Catalogue) {
			continue
		}
		listed, err := tx.Location.List(ctx, folder)
		if err != nil {
			return err
		}
		names = append(names, slices.DeleteFunc(listed, func(name string) bool { return !HasColdExtension(name) })...)
	}
	if len(names) == 0 {
		return nil
	}
	strays, err := tx.unknown(ctx, names)
	// A segment that the database does not know may have the only copy of its packets.
	if slices.ContainsFunc(strays, func(name string) bool { return strings.HasPrefix(name, Raw+"/") }) {
		return behind(tx.Location, ErrNotOwner)
	}
	for _, name := range strays {
		if err == nil {
			err = KeepStray(ctx, tx.Location, name)
		}
		if err == nil {
			_, err = tx.Location.Remove(ctx, name)
		}
	}
	return err
}
