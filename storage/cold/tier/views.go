package tier

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/radarchive/radarchive/internal/expr"
	"github.com/radarchive/radarchive/internal/report"
	"github.com/radarchive/radarchive/storage/cold"
	"github.com/radarchive/radarchive/storage/cold/columnar"
	"github.com/radarchive/radarchive/storage/cold/location"
)

// Engines are the query engines that Views has SQL for.
var Engines = []string{"duckdb", "spark"}

// dialect is what differs between the engines.
type dialect struct {
	view, identifierQuote string
	// types are by PostgreSQL's names. Any other is text.
	types map[string]string
	text  func(string) string
	// table and setting give the SQL that reads a folder, and that is needed before it.
	table       func(d dialect, name, folder string) string
	setting     func(d dialect, endpoint *url.URL) string
	expressions *expr.Dialect
}

var dialects = map[string]dialect{
	"duckdb": {
		view: "CREATE OR REPLACE VIEW ", identifierQuote: `"`, expressions: expr.DuckDB,
		types: map[string]string{"timestamp with time zone": "TIMESTAMPTZ", "bytea": "BLOB", "jsonb": "JSON", "smallint[]": "SMALLINT[]", "text[]": "VARCHAR[]"},
		text:  func(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" },
		table: func(d dialect, name, folder string) string {
			options := "hive_partitioning = true"
			if name == cold.Flights { // whose older files lack some columns
				options += ", union_by_name = true"
			}
			files := d.text(globbing.ReplaceAllString(folder, "[$0]") + "/*/*.parquet")
			return d.view + name + " AS SELECT * FROM read_parquet(" + files + ", " + options + ")"
		},
		setting: func(d dialect, endpoint *url.URL) string {
			return fmt.Sprintf("LOAD httpfs;\nSET s3_endpoint = %s;\nSET s3_url_style = 'path';\nSET s3_use_ssl = %t;\n", d.text(endpoint.Host), endpoint.Scheme == "https")
		},
	},
	"spark": {
		view: "CREATE OR REPLACE TEMPORARY VIEW ", identifierQuote: "`", expressions: expr.Spark,
		types: map[string]string{"timestamp with time zone": "TIMESTAMP", "bytea": "BINARY", "smallint[]": "ARRAY<SMALLINT>", "text[]": "ARRAY<STRING>"},
		text:  func(s string) string { return "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(s) + "'" },
		table: func(d dialect, name, folder string) string {
			if rest, found := strings.CutPrefix(folder, "s3://"); found {
				folder = "s3a://" + rest
			} else {
				folder = "file://" + filepath.ToSlash(folder)
			}
			options := "path " + d.text(sparkGlobbing.ReplaceAllString(folder, `\$0`))
			if name == cold.Flights {
				options += ", mergeSchema 'true'"
			}
			return d.view + name + " USING parquet OPTIONS (" + options + ")"
		},
		setting: func(d dialect, endpoint *url.URL) string {
			return fmt.Sprintf("SET fs.s3a.endpoint = %s://%s;\nSET fs.s3a.path.style.access = true;\n", endpoint.Scheme, endpoint.Host)
		},
	},
}

var (
	globbing      = regexp.MustCompile(`[*?\[]`)
	sparkGlobbing = regexp.MustCompile(`[*?\[\]{}\\]`)
	commonTypes   = map[string]string{
		"boolean": "BOOLEAN", "smallint": "SMALLINT", "integer": "INTEGER", "bigint": "BIGINT", "real": "FLOAT", "double precision": "DOUBLE", "numeric": "DOUBLE",
	}
)

// Views returns SQL that defines the tables and the view reports in one of Engines.
func (t *Tier) Views(ctx context.Context, engine string) (string, error) {
	at, err := t.files.Location(ctx, t.db)
	if err != nil {
		return "", err
	}
	d, sql := dialects[engine], &strings.Builder{}
	if strings.HasPrefix(at.String(), "s3://") {
		if endpoint, _ := location.Endpoint(); endpoint != nil { // Location has checked it
			sql.WriteString(d.setting(d, endpoint))
		}
	}
	for _, name := range append(report.TableNames(), cold.Flights) {
		var filled bool
		if err := t.db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM cold_files WHERE content = $1)`, name).Scan(&filled); err != nil {
			return "", err
		} else if filled {
			sql.WriteString(d.table(d, name, at.Path(tablesFolder+name)) + ";\n")
			continue
		}
		// Neither engine takes a folder that has no file.
		fields, err := columnar.Describe(ctx, t.db, name)
		if err != nil {
			return "", err
		}
		sql.WriteString(d.view + name + " AS SELECT ")
		for _, f := range fields {
			quoted := d.identifierQuote + strings.ReplaceAll(f.Name, d.identifierQuote, d.identifierQuote+d.identifierQuote) + d.identifierQuote
			fmt.Fprintf(sql, "CAST(NULL AS %s) AS %s, ", d.typeOf(f.SQLType), quoted)
		}
		sql.WriteString("CAST(NULL AS DATE) AS date WHERE false;\n")
	}
	cast := func(value, sqlType string) string { return "CAST(" + value + " AS " + d.typeOf(sqlType) + ")" }
	sql.WriteString(d.view + "reports AS\n" + report.SelectCommon(report.InReports(), d.expressions, cast, "date") + ";\n")
	return sql.String(), nil
}

func (d dialect) typeOf(sqlType string) string {
	return cmp.Or(d.types[sqlType], commonTypes[sqlType], "STRING")
}
