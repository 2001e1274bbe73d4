package conformance

import "fmt"

// register is the content of a Mode S register.
type register struct {
	content uint64
	address byte
	// isFixed says that it came in an item of its own, with no address beside it.
	isFixed bool
}

const (
	broadcast              = 0x00
	capabilityRegister     = 0x10
	identificationRegister = 0x20
	advisoryRegister       = 0x30

	registerBits = 56
)

func (r register) String() string { return fmt.Sprintf("%X,%X", r.address>>4, r.address&15) }

// bits are numbered from 1, in the order of transmission.
func (r register) bits(first, last int) uint64 {
	return r.content >> (registerBits - last) & (1<<(last-first+1) - 1)
}

func (r register) firstOctet() byte { return byte(r.bits(1, 8)) }

func (r register) showsAdvisory() bool {
	if r.isFixed || r.address != broadcast && r.address != advisoryRegister || r.firstOctet() != advisoryRegister {
		return false
	}
	oneThreat := r.bits(9, 9) == 1        // the first bit of ARA
	isOver := r.bits(27, 27) == 1         // RAT
	severalThreats := r.bits(28, 28) == 1 // MTE
	return (oneThreat || severalThreats) && !isOver
}
