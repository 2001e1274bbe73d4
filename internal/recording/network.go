package recording

import (
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// destination is where a captured payload was sent: a UDP address, or else a link address.
type destination struct {
	udp  netip.AddrPort
	link [6]byte
}

func (d destination) String() string {
	if d.udp.IsValid() {
		return d.udp.String()
	}
	return net.HardwareAddr(d.link[:]).String()
}

type payloadState uint8

const (
	foreign    payloadState = iota // neither UDP nor LLC
	incomplete                     // a fragment, held for the rest
	complete
)

// network takes the link, IP and UDP headers off captured frames.
type network struct {
	ethernet  layers.Ethernet
	vlan      layers.Dot1Q
	cooked    layers.LinuxSLL
	cooked2   layers.LinuxSLL2
	loopback  layers.Loopback
	llc       layers.LLC
	snap      layers.SNAP
	ip4       layers.IPv4
	ip6       layers.IPv6
	ip6Extra  layers.IPv6ExtensionSkipper
	udp       layers.UDP
	fragments fragments
	// sent is the length that the headers gave the last payload, or 0.
	sent int
}

const (
	// Raw IP as the BSDs number it.
	linkTypeRawBSD     layers.LinkType = 12
	linkTypeRawOpenBSD layers.LinkType = 14

	llcHeader = 3
	// maxFrameLength is the greatest value of Ethernet's type field that is a length.
	maxFrameLength = 1500
)

func firstLayer(frame []byte, link layers.LinkType) gopacket.LayerType {
	switch link {
	case layers.LinkTypeEthernet:
		return layers.LayerTypeEthernet
	case layers.LinkTypeLinuxSLL:
		return layers.LayerTypeLinuxSLL
	case layers.LinkTypeLinuxSLL2:
		return layers.LayerTypeLinuxSLL2
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		return layers.LayerTypeLoopback
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, linkTypeRawBSD, linkTypeRawOpenBSD:
		if len(frame) > 0 && frame[0]>>4 == 6 {
			return layers.LayerTypeIPv6
		}
		return layers.LayerTypeIPv4
	default:
		return gopacket.LayerTypeZero
	}
}

func (n *network) layer(t gopacket.LayerType) gopacket.DecodingLayer {
	switch t {
	case layers.LayerTypeEthernet:
		return &n.ethernet
	case layers.LayerTypeDot1Q:
		return &n.vlan
	case layers.LayerTypeLinuxSLL:
		return &n.cooked
	case layers.LayerTypeLinuxSLL2:
		return &n.cooked2
	case layers.LayerTypeLoopback:
		return &n.loopback
	case layers.LayerTypeLLC:
		return &n.llc
	case layers.LayerTypeSNAP:
		return &n.snap
	case layers.LayerTypeIPv4:
		return &n.ip4
	case layers.LayerTypeIPv6:
		return &n.ip6
	case layers.LayerTypeIPv6HopByHop, layers.LayerTypeIPv6Routing, layers.LayerTypeIPv6Destination:
		return &n.ip6Extra
	case layers.LayerTypeUDP:
		return &n.udp
	default:
		return nil
	}
}

// payload returns what a frame carries, cut to its length field: short frames are padded.
func (n *network) payload(data []byte, link layers.LinkType) ([]byte, destination, payloadState) {
	var to destination
	var address netip.Addr
	n.sent = 0
	next := firstLayer(data, link)
	for {
		layer := n.layer(next)
		if layer == nil || layer.DecodeFromBytes(data, gopacket.NilDecodeFeedback) != nil {
			return nil, to, foreign
		}
		current := next
		whole := data
		data = layer.LayerPayload()
		next = layer.NextLayerType()
		var piece *fragment
		switch current {
		case layers.LayerTypeEthernet:
			copy(to.link[:], n.ethernet.DstMAC)
			n.sent = int(n.ethernet.Length) - llcHeader
		case layers.LayerTypeDot1Q:
			if length := int(n.vlan.Type); length <= maxFrameLength {
				data = data[:min(length, len(data))]
				next = layers.LayerTypeLLC
			}
		case layers.LayerTypeLinuxSLL, layers.LayerTypeLinuxSLL2:
			const llcFrame = 4
			if current == layers.LayerTypeLinuxSLL && n.cooked.EthernetType == llcFrame ||
				current == layers.LayerTypeLinuxSLL2 && n.cooked2.ProtocolType == llcFrame {
				next = layers.LayerTypeLLC
			}
		case layers.LayerTypeLLC:
			if next != layers.LayerTypeSNAP {
				return whole[llcHeader:], to, complete
			}
		case layers.LayerTypeIPv4:
			address, _ = netip.AddrFromSlice(n.ip4.DstIP)
			if next == gopacket.LayerTypeFragment && n.ip4.Protocol == layers.IPProtocolUDP {
				piece = ip4Fragment(&n.ip4)
			}
		case layers.LayerTypeIPv6:
			address, _ = netip.AddrFromSlice(n.ip6.DstIP)
		case layers.LayerTypeUDP:
			n.sent = int(n.udp.Length) - udpHeader
			return data, destination{udp: netip.AddrPortFrom(address, uint16(n.udp.DstPort))}, complete
		}
		if next == layers.LayerTypeIPv6Fragment {
			piece = ip6Fragment(&n.ip6, data)
		}
		if piece != nil {
			data = n.fragments.add(piece)
			next = layers.LayerTypeUDP
			if data == nil {
				return nil, to, incomplete
			}
		}
	}
}
