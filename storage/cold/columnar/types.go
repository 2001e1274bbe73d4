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

// Type is how a column's values travel, and how Parquet keeps them.
type Type struct {
	// carrier is the PostgreSQL type that they travel as. width is 0 if they differ in length.
	carrier string
	oid     uint32
	width   int
	leaf    parquet.Node
}

var (
	boolean   = &Type{"bool", pgtype.BoolOID, 1, parquetschema.Leaf("bool")}
	int2      = &Type{"int2", pgtype.Int2OID, 2, parquetschema.Leaf("int2")}
	int4      = &Type{"int4", pgtype.Int4OID, 4, parquetschema.Leaf("int4")}
	bigint    = &Type{"int8", pgtype.Int8OID, 8, parquetschema.Leaf("int8")}
	float4    = &Type{"float4", pgtype.Float4OID, 4, parquetschema.Leaf("float4")}
	float8    = &Type{"float8", pgtype.Float8OID, 8, parquetschema.Leaf("float8")}
	timestamp = &Type{"timestamptz", pgtype.TimestamptzOID, 8, parquetschema.Leaf("timestamptz")}
	bytea     = &Type{"bytea", pgtype.ByteaOID, 0, parquetschema.Leaf("bytea")}
	text      = &Type{"text", pgtype.TextOID, 0, parquetschema.Leaf("text")}
	document  = &Type{"text", pgtype.TextOID, 0, parquetschema.Leaf("jsonb")}
	// A list of numbers travels as {1,2}, and one of texts as JSON.
	numberList = &Type{"text", pgtype.TextOID, 0, parquetschema.Leaf("int2")}
	textList   = &Type{"text", pgtype.TextOID, 0, parquetschema.Leaf("text")}

	// Any other type, as of a column that a user has added, is kept as text.
	types = map[string]*Type{
		"boolean": boolean, "smallint": int2, "integer": int4, "bigint": bigint, "real": float4, "double precision": float8, "numeric": float8,
		"timestamp with time zone": timestamp, "bytea": bytea, "jsonb": document, "smallint[]": numberList, "text[]": textList,
	}
)

// IsNumber says that SetNumber is for it, and not SetBytes.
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
		SELECT attname, format_type(atttypid, atttypmod), coalesce(nullif(attcollation, 0)::regcollation::text, ''), attgenerated <> ''
		FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, table)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (f Field, err error) {
		err = row.Scan(&f.Name, &f.SQLType, &f.Collation, &f.Generated)
		f.Type = cmp.Or(types[f.SQLType], text)
		return f, err
	})
}

// Quoted is its name for SQL.
func (f Field) Quoted() string { return pgx.Identifier{f.Name}.Sanitize() }

// Selected is the SQL that selects the field for Table.Add.
func (f Field) Selected() string {
	if f.Type == textList {
		return "to_json(" + f.Quoted() + ")::text"
	}
	return f.Type.Cast(f.Quoted())
}

// Cast is the SQL that gives a value the type that it travels as.
func (t *Type) Cast(value string) string { return value + "::" + t.carrier }

// OID is that of the type that values travel as.
func (t *Type) OID() uint32 { return t.oid }

// Selection is the SQL that selects some fields for Table.Add.
func Selection(fields []Field) string {
	parts := make([]string, len(fields))
	for n, f := range fields {
		parts[n] = f.Selected()
	}
	return strings.Join(parts, ", ")
}

// Unnested returns SQL that selects the table's rows, and adds its arguments to args under names that begin with a prefix.
func (t *Table) Unnested(prefix string, args pgx.NamedArgs) string {
	var outer, inner []string
	room := 4096
	for _, c := range t.Columns {
		if !c.IsEmpty() {
			room += 20 + 4*t.Rows + len(c.data)
		}
	}
	for _, arg := range args {
		if earlier, ok := arg.(database.Encoded); ok {
			room += earlier.Room
			break
		}
	}
	for n, c := range t.Columns {
		value := "NULL"
		if !c.IsEmpty() {
			name := fmt.Sprintf("%s_%d", prefix, n)
			value, args[name] = name, database.Encoded{Append: func(wire []byte) []byte { return c.appendArray(wire, t.Rows) }, Room: room}
			inner = append(inner, fmt.Sprintf("unnest(@%[1]s::%[2]s[]) AS %[1]s", name, c.Type.carrier))
		}
		switch {
		case c.Type == textList:
			value = fmt.Sprintf("CASE WHEN %[1]s IS NOT NULL THEN ARRAY(SELECT json_array_elements_text(%[1]s::json)) END", value)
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
