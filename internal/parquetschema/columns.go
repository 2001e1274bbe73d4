// Package parquetschema has what the writers of Parquet files share.
package parquetschema

import "github.com/parquet-go/parquet-go"

// Columns is the root of a schema. It keeps a table's order of columns, which a parquet.Group would sort by name.
type Columns struct {
	parquet.Group
	fields []parquet.Field
}

// Add puts a column after the others.
func (c *Columns) Add(name string, node parquet.Node) {
	if c.Group == nil {
		c.Group = parquet.Group{}
	}
	c.Group[name] = node
	// Only a Group can make a parquet.Field.
	field := parquet.Group{name: node}.Fields()[0]
	c.fields = append(c.fields, field)
}

// Fields returns the columns in the order in which they were added.
func (c Columns) Fields() []parquet.Field { return c.fields }
