package parquetschema

import "github.com/parquet-go/parquet-go"

var leaves = map[string]parquet.Node{
	"bool":        parquet.Leaf(parquet.BooleanType),
	"int2":        parquet.Int(16),
	"int4":        parquet.Int(32),
	"int8":        parquet.Int(64),
	"float4":      parquet.Leaf(parquet.FloatType),
	"float8":      parquet.Leaf(parquet.DoubleType),
	"numeric":     parquet.Leaf(parquet.DoubleType),
	"timestamptz": parquet.Timestamp(parquet.Microsecond),
	"bytea":       parquet.Leaf(parquet.ByteArrayType),
	"jsonb":       parquet.JSON(),
}

// Leaf returns how Parquet keeps the values of a type, given the type's name in pg_type. An unknown type is kept as
// text.
func Leaf(name string) parquet.Node {
	if leaf, known := leaves[name]; known {
		return leaf
	}
	return parquet.String()
}
