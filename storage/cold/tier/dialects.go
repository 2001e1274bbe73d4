package tier

import (
	"cmp"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/storage/cold/columnar"
)

// Engines are the query engines that Views has SQL for. Spark's SQL cannot test the version that runs it, so the user
// names that. Plain spark is for any from 3.5 on.
var Engines = []string{"duckdb", "spark", "spark4.0", "spark4.3"}

// dialect is what differs between the engines.
type dialect struct {
	view, identifierQuote string
	// types are by PostgreSQL's names. Any other is text.
	types map[string]string
	text  func(string) string
	// table gives the view of a folder. It states the columns, since the files need not all have the same, and
	// finding that out would open every file of every year.
	table func(d dialect, name, folder string, fields []columnar.Field) string
	// s3 gives the settings for a store that is not Amazon's.
	s3          func(d dialect, endpoint *url.URL) string
	expressions *expr.Dialect
	// more are the statements that follow the views.
	more []string
	// words has each placeholder of reportsWithFlight, followed by what stands for it.
	words []string
}

var dialects = map[string]dialect{
	"duckdb":   duckDB.with(duckDBDistance),
	"spark":    spark.with(sparkSlowReader),
	"spark4.0": spark.with(sparkSlowReader, sparkDistance),
	"spark4.3": spark.with(sparkDistance),
}

func (d dialect) with(statements ...string) dialect {
	d.more = statements
	return d
}

const (
	// Before 4.3, the quick reader fails on the encoding BYTE_STREAM_SPLIT.
	sparkSlowReader = "SET spark.sql.parquet.enableVectorizedReader = false"
	// Before 4.0, SQL cannot define a function.
	sparkDistance = "CREATE OR REPLACE TEMPORARY FUNCTION distance_nm(" +
		"latitude1 DOUBLE, longitude1 DOUBLE, latitude2 DOUBLE, longitude2 DOUBLE)\nRETURNS DOUBLE RETURN " + distanceNM
	duckDBDistance = "CREATE OR REPLACE MACRO distance_nm(latitude1, longitude1, latitude2, longitude2) AS\n" +
		distanceNM
)

// distanceNM is the SQL function distance_nm.
const distanceNM = `6378137e0 / 1852 / sqrt(1 - 0.00669438 * pow(sin(radians(latitude1 + latitude2) / 2), 2)) * sqrt(
    pow(radians(latitude2 - latitude1) * (1 - 0.00669438)
        / (1 - 0.00669438 * pow(sin(radians(latitude1 + latitude2) / 2), 2)), 2)
    + pow(radians(longitude2 - longitude1 - 360 * round((longitude2 - longitude1) / 360))
        * cos(radians(latitude1 + latitude2) / 2), 2))`

var duckDB = dialect{
	view: "CREATE OR REPLACE VIEW ", identifierQuote: `"`, expressions: expr.DuckDB,
	types: map[string]string{
		"timestamp with time zone": "TIMESTAMPTZ", "bytea": "BLOB", "jsonb": "JSON",
		"smallint[]": "SMALLINT[]", "text[]": "VARCHAR[]",
	},
	text: func(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" },
	table: func(d dialect, name, folder string, fields []columnar.Field) string {
		columns := eachField(fields, func(f columnar.Field) string {
			return fmt.Sprintf("%[1]s: {name: %[1]s, type: '%[2]s', default_value: NULL}",
				d.text(f.Name), d.typeOf(f.SQLType))
		})
		files := d.text(globbing.ReplaceAllString(folder, "[$0]") + "/*/*.parquet")
		// Before 2.0, a schema does not go with hive_partitioning. A condition on this date skips files just as well.
		const date = `CAST(regexp_extract(_file, 'date=([0-9-]+)[^=]*$', 1) AS DATE) AS date`
		return d.view + name + " AS SELECT * EXCLUDE (_file), " + date + "\nFROM read_parquet(" + files +
			", hive_partitioning = false, filename = '_file', schema = MAP {" + columns + "})"
	},
	s3: func(d dialect, endpoint *url.URL) string {
		return fmt.Sprintf("LOAD httpfs;\nSET s3_endpoint = %s;\nSET s3_url_style = 'path';\nSET s3_use_ssl = %t;\n",
			d.text(endpoint.Host), endpoint.Scheme == "https")
	},
	words: []string{
		"{inline}", "NOT MATERIALIZED ", "{microseconds}", "epoch_us", "{div}", "//", "{struct}", "struct_pack",
		"{list}", "list", "{first claim that fits}", "[c FOR c IN claims IF " + claimFits + "][1]",
	},
}

var spark = dialect{
	view: "CREATE OR REPLACE TEMPORARY VIEW ", identifierQuote: "`", expressions: expr.Spark,
	types: map[string]string{
		"timestamp with time zone": "TIMESTAMP", "bytea": "BINARY",
		"smallint[]": "ARRAY<SMALLINT>", "text[]": "ARRAY<STRING>",
	},
	text: func(s string) string { return "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(s) + "'" },
	table: func(d dialect, name, folder string, fields []columnar.Field) string {
		if rest, found := strings.CutPrefix(folder, "s3://"); found {
			folder = "s3a://" + rest
		} else {
			folder = "file://" + filepath.ToSlash(folder)
		}
		columns := eachField(fields, func(f columnar.Field) string {
			return d.quoted(f.Name) + " " + d.typeOf(f.SQLType)
		})
		return d.view + name + " (" + columns + ", date DATE)\n" +
			"USING parquet OPTIONS (path " + d.text(sparkGlobbing.ReplaceAllString(folder, `\$0`)) + ")"
	},
	s3: func(_ dialect, endpoint *url.URL) string {
		return fmt.Sprintf("SET fs.s3a.endpoint = %s://%s;\nSET fs.s3a.path.style.access = true;\n",
			endpoint.Scheme, endpoint.Host)
	},
	words: []string{
		"{inline}", "", "{microseconds}", "unix_micros", "{div}", "DIV", "{struct}", "struct",
		"{list}", "collect_list", "{first claim that fits}", "get(filter(claims, c -> " + claimFits + "), 0)",
	},
}

var (
	globbing      = regexp.MustCompile(`[*?\[]`)
	sparkGlobbing = regexp.MustCompile(`[*?\[\]{}\\]`)
	commonTypes   = map[string]string{
		"boolean": "BOOLEAN", "smallint": "SMALLINT", "integer": "INTEGER", "bigint": "BIGINT",
		"real": "FLOAT", "double precision": "DOUBLE", "numeric": "DOUBLE",
	}
)

func (d dialect) typeOf(sqlType string) string {
	return cmp.Or(d.types[sqlType], commonTypes[sqlType], "STRING")
}

func (d dialect) cast(value, sqlType string) string {
	return "CAST(" + value + " AS " + d.typeOf(sqlType) + ")"
}

func (d dialect) quoted(name string) string {
	return d.identifierQuote + strings.ReplaceAll(name, d.identifierQuote, d.identifierQuote+d.identifierQuote) +
		d.identifierQuote
}

// emptyTable stands in for table, since neither engine takes a folder that has no file.
func (d dialect) emptyTable(name string, fields []columnar.Field) string {
	columns := eachField(fields, func(f columnar.Field) string {
		return d.cast("NULL", f.SQLType) + " AS " + d.quoted(f.Name)
	})
	return d.view + name + " AS SELECT" + columns + ", CAST(NULL AS DATE) AS date WHERE false"
}

// eachField returns a list with a line for each.
func eachField(fields []columnar.Field, line func(columnar.Field) string) string {
	lines := make([]string, len(fields))
	for n, f := range fields {
		lines[n] = "\n    " + line(f)
	}
	return strings.Join(lines, ",")
}
