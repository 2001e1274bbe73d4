package report

import (
	"encoding/binary"
	"slices"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/bds"
)

// RegisterBits is the width of a register without its address.
const RegisterBits = 56

var (
	columnMBData = column("mb_data")
	// registerFields maps bds.Field.Index to the column of the same name.
	registerFields = func() (columns []Column) {
		for address := range 256 {
			for _, f := range bds.Fields(uint8(address)) {
				columns = append(columns, column(f.Name))
			}
		}
		return columns
	}()
	registerBounds = func() (all []bounds) {
		for _, c := range registerFields {
			all = append(all, possibleFor(c))
		}
		return all
	}()
	// capabilities are what item 230 copies from register 1,0.
	capabilities = []Column{
		column("comm_capability"), column("si_code_capable"), column("specific_services"),
		column("identification_capable"), column("acas_operating"), column("acas_capability"),
	}
)

// Register is a Mode S register found in a record.
type Register struct {
	Address uint8
	Content uint64
	// Values is how many of the record's values make it up, or 0 if its item fixes its address.
	Values int
}

// RegisterAt returns the register that starts at values[i], if one does.
func RegisterAt(values []codec.Value, i int) (Register, bool) {
	v := values[i]
	switch f := v.Field; {
	case f.Kind == codec.Register && f.Bits == RegisterBits:
		return Register{Address: f.RegisterAddress, Content: v.Uint(), Values: 0}, true
	case f.Kind == codec.Register:
		return Register{Address: uint8(v.Uint()), Content: v.Uint() >> 8, Values: 1}, true
	case f.Bits == RegisterBits && f.IsLeaf() && i+2 < len(values) &&
		values[i+1].Field.Name == "BDS1" && values[i+2].Field.Name == "BDS2":
		return Register{Address: uint8(values[i+1].Uint()<<4 | values[i+2].Uint()), Content: v.Uint(), Values: 3}, true
	}
	return Register{}, false
}

// Layout returns the address whose layout the content has, or 0 for none.
// Registers 1,0, 2,0 and 3,0 begin with their own number: one that does not is empty or swapped,
// and a Comm-B broadcast, which comes with address 0,0, is known by it.
func (r Register) Layout() uint8 {
	namesItself := func(address uint8) bool { return address == 0x10 || address == 0x20 || address == 0x30 }
	switch first := uint8(r.Content >> 48); {
	case r.Address == 0 && namesItself(first):
		return first
	case namesItself(r.Address) && first != r.Address:
		return 0
	}
	return r.Address
}

// registers is a record's scratch space for its Mode S registers.
type registers struct {
	places  []int // of the values that are wide enough
	values  []bds.Value
	listed  []byte       // for mb_data
	spilled RegisterJSON // the fields that found no column
}

// addTo puts the spilled fields into a JSON object.
func (r *registers) addTo(object []byte) []byte {
	if r.spilled.IsEmpty() {
		return object
	}
	object = object[:len(object)-1]
	if object[len(object)-1] != '{' {
		object = append(object, ',')
	}
	return append(r.spilled.AppendTo(object), '}')
}

func (r *record) mapRegisters() {
	s, row := &r.registers, &r.row
	s.listed = s.listed[:0]
	s.spilled.Reset()
	for _, i := range s.places {
		register, ok := RegisterAt(r.Values, i)
		if !ok {
			continue
		}
		if register.Values > 0 && row.Table.holds(columnMBData) {
			s.listed = binary.BigEndian.AppendUint64(s.listed, register.Content<<8|uint64(register.Address))
			for n := range register.Values {
				r.used[i+n] = true
			}
		}
		r.decodeRegister(register)
	}
	if len(s.listed) > 0 {
		from := len(row.text)
		row.text = append(row.text, s.listed...)
		row.keep(columnMBData, from)
	}
}

// decodeRegister puts each valid field in its column, or else in extra.
func (r *record) decodeRegister(register Register) {
	s := &r.registers
	// A radar that has yet to read the capabilities sends zeros, and a transponder that sends a register has some.
	if register.Layout() == 0x10 && r.row.Table == Plots && r.row.Cell(capabilities[0]) != nil && r.is("230/COM", 0) {
		r.release(capabilities...)
	}
	s.values = bds.Decode(s.values[:0], register.Layout(), register.Content)
	if unstored := slices.DeleteFunc(s.values, r.row.store); len(unstored) > 0 {
		s.spilled.Add(register.Layout(), unstored)
	}
}

// store reports whether the row now holds the value. A column that is taken is not overwritten.
func (r *Row) store(v bds.Value) bool {
	c := registerFields[v.Field.Index]
	if !r.Table.holds(c) || !registerBounds[v.Field.Index].contain(v.Number) || c == columnCallsign && !isCallsign(v.Text) {
		return false
	}
	switch cell := r.Cell(c); {
	case cell != nil:
		return cell.Number == v.Number && string(r.Bytes(cell)) == v.Text
	case v.Field.Kind == bds.Text:
		r.setText(c, v.Text)
	default:
		r.setNumber(c, v.Number)
	}
	return true
}
