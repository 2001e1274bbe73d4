package columnar

import (
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
)

var Force func(c *Column) encoding.Encoding

// encoding returns the one that suits the values.
func (c *Column) encoding(order []int32) encoding.Encoding {
	if Force != nil && !c.IsEmpty() {
		return Force(c)
	}
	if c.IsEmpty() || c.Type == boolean {
		return nil
	}
	return &parquet.Plain
}
