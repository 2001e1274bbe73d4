package coldsql

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/storage/schema"
)

// Address is a place where the database asks for cold rows. Its host may be the folder of a Unix socket.
type Address struct {
	Host string
	Port int
}

// ParseAddress takes HOST:PORT.
func ParseAddress(text string) (Address, error) {
	host, portText, err := net.SplitHostPort(text)
	port, notANumber := strconv.ParseUint(portText, 10, 16)
	if err != nil || notANumber != nil || port == 0 || host == "" || strings.ContainsAny(host, ", /") {
		return Address{}, fmt.Errorf("%q is not HOST:PORT, such as archiver.example.org:9483", text)
	}
	return Address{Host: host, Port: int(port)}, nil
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(a.Port)) }

// Addresses are in the order in which the database tries them.
type Addresses []Address

func (all Addresses) String() string {
	texts := make([]string, len(all))
	for n, a := range all {
		texts[n] = a.String()
	}
	return strings.Join(texts, ", ")
}

// SetAddresses tells the database where to ask. The first time it needs a superuser.
func (s *Server) SetAddresses(ctx context.Context, all Addresses) error {
	var hosts []string
	var ports []int
	for _, a := range all {
		hosts, ports = append(hosts, a.Host), append(ports, a.Port)
	}
	password := rand.Text()
	verifier, err := schema.ScramVerifier(password)
	if err != nil {
		return err
	}
	return s.db.ExecBetweenQueries(ctx, `SELECT _set_cold_server($1, $2, $3, $4)`, hosts, ports, password, verifier)
}

// embeddedAddresses is how many programs can serve an embedded database. Each takes an address of its own, so that
// another answers at once when it has ended.
const embeddedAddresses = 16

// Addresses returns those at which the database asks. An embedded one is told them here, once it has a cold tier.
func (s *Server) Addresses(ctx context.Context) (Addresses, error) {
	stored, err := database.Collect[Address](ctx, s.db, `SELECT unnest(hosts), unnest(ports) FROM _cold_server`)
	if err != nil || !s.isEmbedded {
		return stored, err
	}
	var own Address
	var hasTier bool
	err = s.db.QueryRow(ctx, `
		SELECT coalesce(nullif(current_setting('unix_socket_directories'), ''), '127.0.0.1'),
		       current_setting('port')::integer, EXISTS (SELECT FROM cold_tier)`).Scan(&own.Host, &own.Port, &hasTier)
	if err != nil {
		return nil, err
	}
	all := make(Addresses, embeddedAddresses)
	for n := range all {
		all[n] = Address{Host: own.Host, Port: own.Port + 1 + n}
	}
	if hasTier && !slices.Equal(all, stored) {
		err = s.SetAddresses(ctx, all)
	}
	return all, err
}

// listener is bound to one of the addresses.
type listener struct {
	net.Listener
	// lock is nil unless it is a Unix socket, whose file outlasts a program that is killed.
	lock *flock.Flock
}

// listen takes the first address that is free, or the last. It returns nil if there are none.
func (all Addresses) listen(ctx context.Context, last bool) (*listener, error) {
	if last {
		all = slices.Clone(all)
		slices.Reverse(all)
	}
	var isLocal bool
	for _, a := range all {
		if filepath.IsAbs(a.Host) {
			isLocal = true
			if l, err := a.listenOnSocket(ctx); l != nil || err != nil {
				return l, err
			}
			continue
		}
		ips, _ := net.DefaultResolver.LookupHost(ctx, a.Host) // only the database may know the name
		for _, ip := range ips {
			l, err := Address{Host: ip, Port: a.Port}.listenOnTCP(ctx)
			if l != nil {
				return l, nil
			}
			isLocal = isLocal || errors.Is(err, syscall.EADDRINUSE)
		}
	}
	if len(all) == 0 {
		return nil, nil
	}
	if isLocal {
		return nil, fmt.Errorf("%s is in use, which is well only if that is by another archiver", all)
	}
	// No address is this machine's, so the database comes through a load balancer or a port mapping.
	return Address{Port: all[0].Port}.listenOnTCP(ctx)
}

func (a Address) listenOnTCP(ctx context.Context) (*listener, error) {
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", a.String())
	if err != nil {
		return nil, err
	}
	return &listener{Listener: l}, nil
}

// listenOnSocket returns nil if another program has it.
func (a Address) listenOnSocket(ctx context.Context) (*listener, error) {
	path := filepath.Join(a.Host, ".s.PGSQL."+strconv.Itoa(a.Port))
	lock := flock.New(path + ".lock")
	if locked, err := lock.TryLock(); err != nil || !locked {
		return nil, err
	}
	_ = os.Remove(path) // mostly there is none
	l, err := new(net.ListenConfig).Listen(ctx, "unix", path)
	if err == nil {
		err = os.Chmod(path, 0o666) // the database may run under another account, and the folder is its own
	}
	if err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return &listener{Listener: l, lock: lock}, nil
}

// withdraw makes Accept fail. At a socket, it first lets in those who are connecting already.
func (l *listener) withdraw() {
	socket, isSocket := l.Listener.(*net.UnixListener)
	if !isSocket {
		_ = l.Close()
		return
	}
	socket.SetUnlinkOnClose(false)
	_ = os.Remove(l.Addr().String())
	_ = socket.SetDeadline(time.Now().Add(2 * time.Millisecond))
}

func (l *listener) release() {
	_ = l.Close()
	if l.lock != nil {
		_ = l.lock.Unlock()
	}
}
