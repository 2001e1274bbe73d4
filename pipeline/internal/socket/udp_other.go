//go:build !linux

package socket

import "syscall"

// Batched reads, kernel receive times and drop counts are Linux's alone.

func (*UDPListener) prepareSocket(string, string, syscall.RawConn) error { return nil }

// growBuffer halves its request until it is granted: these systems refuse instead of capping.
func (l *UDPListener) growBuffer() {
	l.Granted = l.options.Buffer
	for l.Granted > 0 && l.conn.SetReadBuffer(l.Granted) != nil {
		l.Granted /= 2
	}
}

func (l *UDPListener) read() (count int, err error) {
	m := &l.messages[0]
	m.N, m.Addr, err = l.conn.ReadFrom(m.Buffers[0])
	return 1, err
}

func (l *UDPListener) dropCount() uint32 { return l.drops }

func (*arrival) read([]byte) {}
