// Package report turns packets into normalized rows: dated, placed on WGS-84 and in common units.
package report

import (
	"slices"
	"strings"

	"github.com/radarchive/radarchive/codec/bds"
)

// Column is a column of any report table. A name means the same in all of them.
type Column int

var columnNames []string

// column is for package initialization only.
func column(name string) Column {
	i := slices.Index(columnNames, name)
	if i < 0 {
		i = len(columnNames)
		columnNames = append(columnNames, name)
	}
	return Column(i)
}

func (c Column) String() string { return columnNames[c] }

// Table is where one kind of record goes. The migrations give its columns their types.
type Table struct {
	Name string
	// Columns leaves out those that say when and where a record was received.
	Columns []Column

	has []bool
}

func newTable(name string, columns ...string) *Table {
	t := &Table{Name: name}
	for _, name := range strings.Fields("category sac sic timed_by_receipt " + strings.Join(columns, " ")) {
		t.add(column(name))
	}
	return t
}

func (t *Table) add(c Column) {
	if !t.holds(c) {
		t.has = append(t.has, make([]bool, max(0, int(c)+1-len(t.has)))...)
		t.has[c] = true
		t.Columns = append(t.Columns, c)
	}
}

func (t *Table) holds(c Column) bool { return int(c) < len(t.has) && t.has[c] }

func registerColumns(addresses ...uint8) string {
	var names []string
	for _, address := range addresses {
		for _, f := range bds.Fields(address) {
			names = append(names, f.Name)
		}
	}
	return strings.Join(names, " ")
}

const mainRegisterColumns = "mb_data selected_altitude_ft baro_setting_hpa magnetic_heading_deg " +
	"indicated_airspeed_kt mach baro_vertical_rate_fpm"

// A table lists the columns that code fills. Mappings add those that their rules fill.
var (
	Plots = newTable("plots", "extra latitude longitude mb_data warning_codes mode_c_altitude_ft mode1",
		registerColumns(0x10, 0x17, 0x30, 0x40, 0x50, 0x60), "wind_speed_kt wind_direction_deg air_temperature_c")
	ADSBReports = newTable("adsb_reports", "extra edition mb_data antenna_lateral_offset_m antenna_longitudinal_offset_m transponder_offset_m",
		registerColumns(0x30))
	MLATReports = newTable("mlat_reports", "extra ground_speed_kt course_deg mode_c_altitude_ft receivers warning_codes",
		registerColumns(0x30), mainRegisterColumns)
	SurfaceReports  = newTable("surface_reports", "extra", mainRegisterColumns)
	SystemTracks    = newTable("system_tracks", "extra ground_speed_kt course_deg mb_data", registerColumns(0x30))
	Interrogations  = newTable("interrogations", "extra warning_codes")
	ServiceMessages = newTable("service_messages", "extra")
	OtherRecords    = newTable("other_records", "edition items")

	// Tables lists every table that records go to.
	Tables = []*Table{Plots, ADSBReports, MLATReports, SurfaceReports, SystemTracks, Interrogations, ServiceMessages, OtherRecords}
)

var (
	columnCategory       = column("category")
	columnSAC            = column("sac")
	columnSIC            = column("sic")
	columnTimedByReceipt = column("timed_by_receipt")
	columnEdition        = column("edition")
	columnExtra          = column("extra")
	columnItems          = column("items")
	columnLatitude       = column("latitude")
	columnLongitude      = column("longitude")
	columnFlightLevel    = column("flight_level")
)

// TableNames lists the names of Tables.
func TableNames() []string {
	names := make([]string, len(Tables))
	for i, table := range Tables {
		names[i] = table.Name
	}
	return names
}

// ColumnNamed returns a column that some table has, and panics otherwise. It is for package initialization.
func ColumnNamed(name string) Column {
	i := slices.Index(columnNames, name)
	if i < 0 {
		panic("no report table has the column " + name)
	}
	return Column(i)
}
