package columnar

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/parquet-go/parquet-go"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/parquetschema"
)

// Type says how a column's values are sent to and from PostgreSQL, and how Parquet keeps them.
type Type struct {
	// wireType and oid name the PostgreSQL type that the values are sent as.
	wireType string
	oid      uint32
	// width is the bytes of a value, or 0 if they differ in length.
	width int
	leaf  parquet.Node
}

// newType takes the names that pg_type has for the type that is sent, and for the one that Parquet keeps.
func newType(wireType string, oid uint32, width int, storedType string) *Type {
	return &Type{wireType: wireType, oid: oid, width: width, leaf: parquetschema.Leaf(storedType)}
}

var (
	boolean   = newType("bool", pgtype.BoolOID, 1, "bool")
	int2      = newType("int2", pgtype.Int2OID, 2, "int2")
	int4      = newType("int4", pgtype.Int4OID, 4, "int4")
	bigint    = newType("int8", pgtype.Int8OID, 8, "int8")
	float4    = newType("float4", pgtype.Float4OID, 4, "float4")
	float8    = newType("float8", pgtype.Float8OID, 8, "float8")
	timestamp = newType("timestamptz", pgtype.TimestamptzOID, 8, "timestamptz")
	bytea     = newType("bytea", pgtype.ByteaOID, 0, "bytea")
	text      = newType("text", pgtype.TextOID, 0, "text")
	document  = newType("text", pgtype.TextOID, 0, "jsonb")
	// A list of numbers is sent as {1,2}, and one of texts as JSON.
	numberList = newType("text", pgtype.TextOID, 0, "int2")
	textList   = newType("text", pgtype.TextOID, 0, "text")

	// Any other type, as of a column that a user has added, is kept as text.
	types = map[string]*Type{
		"boolean": boolean, "smallint": int2, "integer": int4, "bigint": bigint,
		"real": float4, "double precision": float8, "numeric": float8, "timestamp with time zone": timestamp,
		"bytea": bytea, "jsonb": document, "smallint[]": numberList, "text[]": textList,
	}
)

// IsNumber reports whether values are set with SetNumber, rather than SetBytes.
func (t *Type) IsNumber() bool { return t.width > 0 }

func (t *Type) isList() bool { return t == numberList || t == textList }

// Field describes a column of a table.
type Field struct {
	Name string
	Type *Type
	// SQLType is its type in the table. Collation is empty for a type that has none.
	SQLType, Collation string
	Generated          bool
}

// NewField describes a column that no table has. Its type may be followed by a collation.
func NewField(name, sqlType string) Field {
	sqlType, collation, _ := strings.Cut(sqlType, " COLLATE ")
	return Field{Name: name, Type: cmp.Or(types[sqlType], text), SQLType: sqlType, Collation: collation}
}

// Describe returns the fields of a table.
func Describe(ctx context.Context, q database.Querier, table string) ([]Field, error) {
	rows, _ := q.Query(ctx, `
		SELECT attname, format_type(atttypid, atttypmod),
		       coalesce(nullif(attcollation, 0)::regcollation::text, ''), attgenerated <> ''
		FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, table)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (f Field, err error) {
		err = row.Scan(&f.Name, &f.SQLType, &f.Collation, &f.Generated)
		f.Type = cmp.Or(types[f.SQLType], text)
		return f, err
	})
}

// Quoted returns the field's name as an SQL identifier.
func (f Field) Quoted() string { return pgx.Identifier{f.Name}.Sanitize() }

// Selected is the SQL that selects the field for Table.Add.
func (f Field) Selected() string {
	if f.Type == textList {
		return "to_json(" + f.Quoted() + ")::text"
	}
	return f.Type.Cast(f.Quoted())
}

// Cast returns SQL that casts a value to the type that it is sent as.
func (t *Type) Cast(value string) string { return value + "::" + t.wireType }

// OID identifies the type that values are sent as.
func (t *Type) OID() uint32 { return t.oid }

// exactDouble casts a numeric. A user's column may have more digits than a double, and the last cast then fails with
// these words. The length is asked first because that is quick.
const exactDouble = `CASE WHEN length(%[1]s::text) > 15 AND %[1]s::float8::numeric <> %[1]s
	THEN (%[1]s || ' has over 15 digits, which a cold file cannot keep')::float8 ELSE %[1]s::float8 END`

// Selection is the SQL that selects some fields for Table.Add.
func Selection(fields []Field) string {
	parts := make([]string, len(fields))
	for n, f := range fields {
		parts[n] = f.Selected()
		if f.SQLType == "numeric" {
			parts[n] = fmt.Sprintf(exactDouble, f.Quoted())
		}
	}
	return strings.Join(parts, ", ")
}

// Unnested returns SQL that selects the table's rows. It adds the columns to args as arrays, under names that begin
// with a prefix.
func (t *Table) Unnested(prefix string, args pgx.NamedArgs) string {
	var outer, inner []string
	room := t.arrayBytes() + encodedRoom(args)
	for n, c := range t.Columns {
		value := "NULL"
		if !c.IsEmpty() {
			name := fmt.Sprintf("%s_%d", prefix, n)
			value = name
			args[name] = database.Encoded{
				Append: func(wire []byte) []byte { return c.appendArray(wire, t.Rows) },
				Room:   room,
			}
			inner = append(inner, fmt.Sprintf("unnest(@%[1]s::%[2]s[]) AS %[1]s", name, c.Type.wireType))
		}
		switch {
		case c.Type == textList:
			const fromJSON = "CASE WHEN %[1]s IS NOT NULL THEN ARRAY(SELECT json_array_elements_text(%[1]s::json)) END"
			value = fmt.Sprintf(fromJSON, value)
		case c.Collation != "":
			value += "::" + c.SQLType + " COLLATE " + c.Collation
		default:
			value += "::" + c.SQLType
		}
		outer = append(outer, value+" AS "+c.Quoted())
	}
	if t.Rows == 0 {
		return "SELECT " + strings.Join(outer, ", ") + " WHERE false"
	}
	return "SELECT " + strings.Join(outer, ", ") + " FROM (SELECT " + strings.Join(inner, ", ") + ") " + prefix
}

// arrayBytes is enough room for the table's columns as arrays, and for a statement's small arguments.
func (t *Table) arrayBytes() int {
	const smallArguments, header, length = 4096, 20, 4
	bytes := smallArguments
	for _, c := range t.Columns {
		if !c.IsEmpty() {
			bytes += header + length*t.Rows + len(c.data)
		}
	}
	return bytes
}

// encodedRoom is the room that an earlier table among the arguments has asked for.
func encodedRoom(args pgx.NamedArgs) int {
	for _, arg := range args {
		if earlier, ok := arg.(database.Encoded); ok {
			return earlier.Room
		}
	}
	return 0
}
