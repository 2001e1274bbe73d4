package coldsql

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/xdg-go/scram"
)

var errWrongPassword = &pgconn.PgError{
	Code: "28P01", Message: "only the archive's database can ask for cold rows",
	Hint: "If this is that database, the program at this address has opened another.",
}

// errCancelRequest ends a connection that has only asked to cancel a statement.
var errCancelRequest = errors.New("a request to cancel")

// logIn takes a connection up to its first statement.
func (s *session) logIn(ctx context.Context) error {
	const maxLoginBytes = 4096
	s.backend.SetMaxBodyLen(maxLoginBytes)
	message, err := s.backend.ReceiveStartupMessage()
	if err != nil {
		return err
	}
	switch m := message.(type) {
	case *pgproto3.SSLRequest:
		if err := s.encrypt(); err != nil {
			return err
		}
		return s.logIn(ctx)
	case *pgproto3.CancelRequest:
		s.server.eachSession(func(other *session) {
			if subtle.ConstantTimeCompare(other.secret, m.SecretKey) == 1 {
				other.cancelStatement()
			}
		})
		return errCancelRequest
	case *pgproto3.StartupMessage:
		s.text = newTranscoder(s.server.db, m.Parameters["client_encoding"])
		if err := s.authenticate(ctx); err != nil {
			return err
		}
	default:
		return errUnsupported("a connection of that kind")
	}
	s.backend.SetMaxBodyLen(0)
	s.backend.Send(&pgproto3.AuthenticationOk{})
	// From version 15 on, postgres_fdw declares a cursor anew where it would move backward.
	s.backend.Send(&pgproto3.ParameterStatus{Name: "server_version", Value: "15.0"})
	s.backend.Send(&pgproto3.BackendKeyData{ProcessID: 1, SecretKey: s.secret})
	return s.ready()
}

// certificate is nobody's: it keeps the rows from those who listen in, and SCRAM tells who is at either end.
var certificate = sync.OnceValues(func() (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{NotBefore: time.Now(), NotAfter: time.Now().AddDate(100, 0, 0)}
	template.Subject.CommonName = "radarchive"
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	return tls.Certificate{Certificate: [][]byte{signed}, PrivateKey: private}, err
})

func (s *session) encrypt() error {
	if _, isEncrypted := s.stream.(*tls.Conn); isEncrypted {
		return errUnsupported("a second request for TLS")
	}
	own, err := certificate()
	if err != nil {
		return err
	}
	if _, err := s.conn.Write([]byte{'S'}); err != nil {
		return err
	}
	s.stream = tls.Server(s.conn, &tls.Config{Certificates: []tls.Certificate{own}})
	s.backend = pgproto3.NewBackend(s.stream, s.stream)
	return nil
}

func (s *session) authenticate(ctx context.Context) error {
	server, err := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { return s.credentials(ctx) })
	if err != nil {
		return err
	}
	conversation := server.NewConversation()

	first, err := exchange[*pgproto3.SASLInitialResponse](s,
		&pgproto3.AuthenticationSASL{AuthMechanisms: []string{"SCRAM-SHA-256"}}, pgproto3.AuthTypeSASL)
	if err != nil {
		return err
	}
	challenge, err := conversation.Step(string(first.Data))
	if err != nil {
		return fmt.Errorf("check the password: %w", err)
	}
	proof, err := exchange[*pgproto3.SASLResponse](s,
		&pgproto3.AuthenticationSASLContinue{Data: []byte(challenge)}, pgproto3.AuthTypeSASLContinue)
	if err != nil {
		return err
	}
	signature, err := conversation.Step(string(proof.Data))
	if err != nil || !conversation.Valid() {
		return errWrongPassword
	}
	s.backend.Send(&pgproto3.AuthenticationSASLFinal{Data: []byte(signature)})
	return nil
}

// exchange sends a step of the authentication, and returns the reply.
func exchange[Reply any](s *session, step pgproto3.BackendMessage, kind uint32) (reply Reply, err error) {
	s.backend.Send(step)
	if err := errors.Join(s.backend.Flush(), s.backend.SetAuthType(kind)); err != nil {
		return reply, err
	}
	message, err := s.backend.Receive()
	reply, ok := message.(Reply)
	if err == nil && !ok {
		err = errWrongPassword
	}
	return reply, err
}

var verifierForm = regexp.MustCompile(`^SCRAM-SHA-256\$(\d+):(.+)\$(.+):(.+)$`)

// credentials reads what schema.ScramVerifier has made.
func (s *session) credentials(ctx context.Context) (c scram.StoredCredentials, err error) {
	var verifier string
	if err := s.server.db.QueryRow(ctx, `SELECT verifier FROM _cold_server`).Scan(&verifier); err != nil {
		return c, err
	}
	parts := verifierForm.FindStringSubmatch(verifier)
	if parts == nil {
		return c, errors.New("the verifier in _cold_server has been changed")
	}
	// A part that does not decode fits no password.
	decode := func(text string) []byte {
		decoded, _ := base64.StdEncoding.DecodeString(text)
		return decoded
	}
	c.Iters, err = strconv.Atoi(parts[1])
	c.Salt, c.StoredKey, c.ServerKey = string(decode(parts[2])), decode(parts[3]), decode(parts[4])
	return c, err
}
