// Package users keeps the page's named users, each with a token that the archive has only as a hash.
package users

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"regexp"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage"
)

// ListQuery lists the users.
const ListQuery = `SELECT name, date_trunc('second', added_at) AS added_at FROM page_users ORDER BY name`

// A name stands in the audit log for years. In ASCII no two look alike, and every database can hold it.
var namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`)

// CheckName refuses what cannot be a new user's name.
func CheckName(name string) error {
	if !namePattern.MatchString(name) {
		return fmt.Errorf("%.80q cannot be a user's name: "+
			"give up to 64 of A-Z, a-z, 0-9 and . _ @ -, beginning with a letter or a digit", name)
	}
	return nil
}

// Add returns the new user's token, which cannot be had again. The name must have passed CheckName.
func Add(ctx context.Context, a *storage.Archive, name string) (token string, err error) {
	token = rand.Text()
	const insert = `INSERT INTO page_users (name, token_sha256) VALUES ($1, $2) ON CONFLICT DO NOTHING`
	added, err := a.Audit.Exec(ctx, insert, name, Hash(token))
	if err == nil && added == 0 {
		err = fmt.Errorf("there is a user %s already; for a new token, remove the user first", name)
	}
	return token, err
}

// Remove takes a user's token out of use at once.
func Remove(ctx context.Context, a *storage.Archive, name string) error {
	removed, err := a.Audit.Exec(ctx, `DELETE FROM page_users WHERE name = $1`, a.DB.Storable(name))
	if err == nil && removed == 0 {
		return fmt.Errorf("there is no user %s; radarchive user list shows them", name)
	}
	return err
}

// Hash returns a token's SHA-256. A token of 130 random bits needs no salt and no slow hash.
func Hash(token string) []byte {
	sum := sha256.Sum256([]byte(token))
	return sum[:]
}

// User is a name and the Hash of its token.
type User struct {
	Name string
	Hash []byte
}

// All returns the users that there are now.
func All(ctx context.Context, a *storage.Archive) ([]User, error) {
	return database.Collect[User](ctx, a.DB, `SELECT name, token_sha256 FROM page_users`)
}

// Owner returns the name that has a token, or "". It takes as long for a near miss as for a wide one.
func Owner(among []User, token string) (name string) {
	hash := Hash(token)
	for _, u := range among {
		if subtle.ConstantTimeCompare(hash, u.Hash) == 1 {
			name = u.Name
		}
	}
	return name
}
