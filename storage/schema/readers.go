package schema

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/xdg-go/scram"
)

// GrantReading lets a role read every table of the archive's schema, those of later migrations too.
// It creates the role if there is none, with the password if there is one.
func (s *Schema) GrantReading(ctx context.Context, role, password string) error {
	var exists bool
	err := s.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = $1)`, role).Scan(&exists)
	if err != nil {
		return err
	}
	name := pgx.Identifier{role}.Sanitize()
	sql := fmt.Sprintf(`GRANT USAGE ON SCHEMA %[1]s TO %[2]s; GRANT SELECT ON ALL TABLES IN SCHEMA %[1]s TO %[2]s;
		ALTER DEFAULT PRIVILEGES IN SCHEMA %[1]s GRANT SELECT ON TABLES TO %[2]s`, s.quoted(), name)
	switch {
	case exists && password != "":
		return fmt.Errorf("the role %s exists, and keeps its password; leave out --password-file", role)
	case password != "":
		verifier, err := ScramVerifier(password)
		if err != nil {
			return err
		}
		sql = fmt.Sprintf(`CREATE ROLE %s LOGIN PASSWORD '%s'; %s`, name, verifier, sql)
	case !exists:
		sql = fmt.Sprintf(`CREATE ROLE %s; %s`, name, sql)
	}
	_, err = s.db.Exec(ctx, sql)
	return err
}

// ScramVerifier is what a server needs to check a password, in PostgreSQL's form. It does not tell the password.
func ScramVerifier(password string) (string, error) {
	client, err := scram.SHA256.NewClient("", password, "")
	if err != nil { // which quotes the password
		return "", errors.New("the password has characters that SCRAM does not allow")
	}
	stored := client.GetStoredCredentials(scram.KeyFactors{Salt: rand.Text(), Iters: 4096})
	encode := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("SCRAM-SHA-256$%d:%s$%s:%s",
		stored.Iters, encode([]byte(stored.Salt)), encode(stored.StoredKey), encode(stored.ServerKey)), nil
}
