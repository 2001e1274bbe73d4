package coldsql

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/radarchive/radarchive/internal/database"
)

// session is one connection of the database.
type session struct {
	server *running
	conn   net.Conn
	// stream is conn, or TLS on it.
	stream  net.Conn
	backend *pgproto3.Backend
	// secret lets another connection cancel its statement.
	secret []byte
	text   *transcoder

	cursors       map[string]*cursor
	inTransaction bool
	// parsed and parameters are of the extended protocol's statement. After a failure, all up to its Sync is skipped.
	parsed     string
	parameters [][]byte
	isSkipping bool

	mutex sync.Mutex
	// isNeeded says that the database would not simply connect again if the connection ended now.
	isNeeded, isEnding bool
	cancel             context.CancelFunc
}

func newSession(server *running, conn net.Conn) *session {
	s := &session{
		server: server, conn: conn, stream: conn, backend: pgproto3.NewBackend(conn, conn), secret: make([]byte, 4),
		cursors: map[string]*cursor{}, isNeeded: true,
	}
	_, _ = rand.Read(s.secret) // which never fails
	return s
}

func (s *session) serve(ctx context.Context) {
	const loginLimit = 10 * time.Second
	defer s.conn.Close()
	defer context.AfterFunc(ctx, func() { _ = s.conn.Close() })()
	defer s.closeCursors()
	impatient := time.AfterFunc(loginLimit, func() { _ = s.conn.Close() })
	err := s.logIn(ctx)
	impatient.Stop()
	if err != nil && !errors.Is(err, errCancelRequest) {
		s.sendError(ctx, "FATAL", err)
		_ = s.backend.Flush() // it may be gone
	}
	for err == nil {
		err = s.handleNext(ctx)
	}
}

// endWhenIdle ends the session after its transaction.
func (s *session) endWhenIdle() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.isEnding = true
	s.limitWaiting()
}

// limitWaiting has the next read fail if the session is to end.
func (s *session) limitWaiting() {
	var deadline time.Time
	if s.isEnding && !s.isNeeded {
		deadline = time.Now()
	}
	_ = s.conn.SetReadDeadline(deadline)
}

func (s *session) setNeeded(isNeeded bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.isNeeded = isNeeded
}

func (s *session) cancelStatement() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.cancel != nil {
		s.cancel()
	}
}

// handleNext returns an error only if the connection is to end.
func (s *session) handleNext(ctx context.Context) error {
	s.mutex.Lock()
	s.limitWaiting()
	s.mutex.Unlock()
	message, err := s.backend.Receive()
	if err != nil {
		return err
	}
	if _, isSync := message.(*pgproto3.Sync); s.isSkipping && !isSync {
		return nil
	}
	switch m := message.(type) {
	case *pgproto3.Query:
		s.run(ctx, m.String, nil)
		return s.ready()
	case *pgproto3.Parse:
		s.parsed = m.Query
		s.backend.Send(&pgproto3.ParseComplete{})
	case *pgproto3.Bind:
		s.parameters = nil
		for _, value := range m.Parameters {
			s.parameters = append(s.parameters, slices.Clone(value))
		}
		s.backend.Send(&pgproto3.BindComplete{})
	case *pgproto3.Describe:
		s.backend.Send(&pgproto3.NoData{})
	case *pgproto3.Execute:
		s.isSkipping = !s.run(ctx, s.parsed, s.parameters)
	case *pgproto3.Sync:
		s.isSkipping = false
		return s.ready()
	default:
		return net.ErrClosed
	}
	return nil
}

func (s *session) ready() error {
	status := byte('I')
	if s.inTransaction {
		status = 'T'
	}
	s.backend.Send(&pgproto3.ReadyForQuery{TxStatus: status})
	return s.backend.Flush()
}

// run sends a statement's result or its error, and reports whether it has succeeded.
func (s *session) run(ctx context.Context, sql string, parameters [][]byte) bool {
	statement, cancel := context.WithCancel(ctx)
	defer cancel()
	s.mutex.Lock()
	s.cancel = cancel
	s.mutex.Unlock()
	tag, err := s.execute(statement, sql, parameters)
	if err != nil {
		s.sendError(ctx, "ERROR", err)
		return false
	}
	s.backend.Send(&pgproto3.CommandComplete{CommandTag: []byte(tag)})
	return true
}

var (
	declareStatement = regexp.MustCompile(`(?s)^DECLARE (c\d+) CURSOR FOR\s+(.*)$`)
	fetchStatement   = regexp.MustCompile(`^FETCH (\d{1,9}) FROM (c\d+)$`)
)

func (s *session) execute(ctx context.Context, sql string, parameters [][]byte) (tag string, err error) {
	verb, rest, _ := strings.Cut(sql, " ")
	switch verb {
	case "SET", "SAVEPOINT", "RELEASE", "ROLLBACK", "DEALLOCATE": // values are always in UTC and ISO, and nothing is written
		return verb, nil
	case "START":
		s.inTransaction = true
		s.setNeeded(true)
		return "START TRANSACTION", nil
	case "COMMIT", "ABORT":
		s.closeCursors()
		s.inTransaction = false
		s.setNeeded(false)
		return verb, nil
	case "CLOSE":
		s.closeCursor(rest)
		return "CLOSE CURSOR", nil
	}
	if match := declareStatement.FindStringSubmatch(sql); match != nil {
		return "DECLARE CURSOR", s.declare(ctx, match[1], match[2], parameters)
	}
	if match := fetchStatement.FindStringSubmatch(sql); match != nil && s.cursors[match[2]] != nil {
		most, _ := strconv.Atoi(match[1])
		count, err := s.fetch(ctx, s.cursors[match[2]], most)
		return fmt.Sprint("FETCH ", count), err
	}
	return "", errUnsupported(sql)
}

func (s *session) declare(ctx context.Context, name, sql string, parameters [][]byte) error {
	sql, err := s.text.decode(ctx, withParameters(sql, parameters))
	if err != nil {
		return err
	}
	q, err := parseQuery(sql)
	if err != nil {
		return err
	}
	s.closeCursor(name)
	// It outlives the statement, and ends with the session at the latest.
	s.cursors[name] = openCursor(context.WithoutCancel(ctx), s.server, s.text, q)
	return nil
}

func (s *session) fetch(ctx context.Context, c *cursor, most int) (count int, err error) {
	s.backend.Send(c.description())
	if err := s.backend.Flush(); err != nil {
		return 0, err
	}
	return c.fetch(ctx, s.stream, most)
}

func (s *session) closeCursor(name string) {
	if c := s.cursors[name]; c != nil {
		c.close()
		delete(s.cursors, name)
	}
}

func (s *session) closeCursors() {
	for name := range s.cursors {
		s.closeCursor(name)
	}
}

func errUnsupported(what string) error {
	return &pgconn.PgError{
		Code: "0A000", Message: "the server of cold rows does not take " + what,
		Hint: "Ask the report tables, such as plots.",
	}
}

// sendError passes on the database's own refusal, as of a division by zero in a condition.
func (s *session) sendError(ctx context.Context, severity string, err error) {
	response := &pgproto3.ErrorResponse{Severity: severity, SeverityUnlocalized: severity}
	switch refusal := database.Refusal(err); {
	case errors.Is(err, context.Canceled):
		response.Code, response.Message = "57014", "canceling statement due to user request"
	case refusal != nil:
		response.Code, response.Message, response.Hint = refusal.Code, refusal.Message, refusal.Hint
	default:
		response.Code, response.Message = "RA001", "cold rows cannot be read: "+err.Error()
	}
	if encoded, err := s.text.encode(ctx, []byte(response.Message)); err == nil {
		response.Message = string(encoded)
	}
	s.backend.Send(response)
}
