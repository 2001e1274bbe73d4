package socket

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

func (l *UDPListener) prepareSocket(network, _ string, socket syscall.RawConn) error {
	type option struct{ level, name, value int }
	options := []option{{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1}, {unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1}}
	// By default a socket also gets the groups that other sockets on its port have joined.
	if network == "udp4" {
		options = append(options,
			option{unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0},
			option{unix.IPPROTO_IP, unix.IP_PKTINFO, 1})
	} else {
		options = append(options,
			option{unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0},
			option{unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1})
	}
	var failure error
	err := socket.Control(func(fd uintptr) {
		for _, o := range options {
			if err := unix.SetsockoptInt(int(fd), o.level, o.name, o.value); !errors.Is(err, unix.ENOPROTOOPT) {
				failure = errors.Join(failure, err)
			}
		}
	})
	return errors.Join(err, failure)
}

func (l *UDPListener) control(use func(fd int)) {
	if socket, err := l.conn.SyscallConn(); err == nil {
		_ = socket.Control(func(fd uintptr) { use(int(fd)) }) // fails only on a closed socket
	}
}

func (l *UDPListener) growBuffer() {
	l.control(func(fd int) {
		// Only a privileged process may exceed net.core.rmem_max. Granted tells how it went.
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, l.options.Buffer) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, l.options.Buffer)
		}
		doubled, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
		l.Granted = doubled / 2
	})
}

func (l *UDPListener) read() (int, error) { return l.batch.ReadBatch(l.messages, 0) }

func (l *UDPListener) dropCount() uint32 {
	var info [unix.SK_MEMINFO_VARS]uint32
	info[unix.SK_MEMINFO_DROPS] = l.drops
	l.control(func(fd int) {
		size := uint32(unsafe.Sizeof(info))
		_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	})
	return info[unix.SK_MEMINFO_DROPS]
}

func (a *arrival) read(control []byte) {
	for len(control) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil {
			return
		}
		switch kind := [2]int32{header.Level, header.Type}; {
		case kind == [2]int32{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS} && len(data) >= int(unsafe.Sizeof(unix.Timespec{})):
			a.time = (*unix.Timespec)(unsafe.Pointer(&data[0])).Nano()
		case kind == [2]int32{unix.SOL_SOCKET, unix.SO_RXQ_OVFL} && len(data) >= 4:
			a.drops = binary.NativeEndian.Uint32(data)
		case kind == [2]int32{unix.IPPROTO_IP, unix.IP_PKTINFO} && len(data) >= unix.SizeofInet4Pktinfo:
			a.to = netip.AddrFrom4([4]byte(data[8:]))
		case kind == [2]int32{unix.IPPROTO_IPV6, unix.IPV6_PKTINFO} && len(data) >= 16:
			a.to = netip.AddrFrom16([16]byte(data))
		}
		control = rest
	}
}
