package report

import "github.com/radarchive/radarchive/internal/expr"

// These are the terms that Common is written in.

var (
	col, and, or, not = expr.Column, expr.And, expr.Or, expr.Not

	extra = col("extra")
)

// anyOf is true if one of some conditions is, and otherwise false, never NULL.
func anyOf(conditions ...expr.Expr) expr.Expr { return or(conditions...).IsTrue() }

// onlyIf is a value, or NULL unless a condition is true.
func onlyIf(condition, value expr.Expr) expr.Expr { return expr.Case(expr.When(condition, value)) }

// isSet is for a flag that has no column.
func isSet(path string) expr.Expr { return extra.MemberIs(path, 1) }

func warns(codes ...byte) expr.Expr { return col("warning_codes").HasAnyOf(codes...) }

// ifCAT001 is for plots, whose two categories number their warnings differently.
func ifCAT001(then, otherwise expr.Expr) expr.Expr {
	return expr.Case(expr.When(col("category").Eq(1), then), expr.Else(otherwise))
}

// A value that cannot be true is looked for in extra, where rules 2 put it, and in its column, where rules 1 did.

// refused reports whether a column is NULL because one of some items went to extra.
func refused(column string, paths ...string) expr.Expr {
	var inExtra []expr.Expr
	for _, path := range paths {
		inExtra = append(inExtra, extra.Has(path))
	}
	return and(col(column).IsNull(), or(inExtra...))
}

var (
	isOffEarth        = or(expr.Abs(col("latitude")).Gt(90), expr.Abs(col("longitude")).Gt(180))
	isImpossibleLevel = not(col("flight_level").Between(-15, 1267.5))
	// isHigherThanFar compares metres, and allows for a site on any mountain.
	isHigherThanFar         = col("flight_level").Times(30.48).Exceeds(col("range_nm").Times(1852).Plus(expr.Number(5000)))
	hasOnlyUnvalidatedModeC = and(col("flight_level").IsNull(), isSet("100/V"))
)

func possibleRate(column string) expr.Expr {
	return onlyIf(col(column).Between(-60_000, 60_000), col(column))
}

var registerRate = expr.Coalesce(
	col("baro_vertical_rate_fpm"),
	extra.Member("registers/6,0/baro_vertical_rate_fpm"),
	extra.Member("registers/6,0/inertial_vertical_rate_fpm"))

func kindOf(fixed, test, simulated, vehicle expr.Expr) expr.Expr {
	return expr.Case(
		expr.When(fixed, expr.Text("fixed")),
		expr.When(test, expr.Text("test")),
		expr.When(simulated, expr.Text("simulated")),
		expr.When(vehicle, expr.Text("vehicle")),
		expr.Else(expr.Text("real")))
}

// emitsAsVehicle and emitsAsObstacle take an emitter category, which all editions of CAT021 and CAT062 number alike.
func emitsAsVehicle(category expr.Expr) expr.Expr  { return category.Between(20, 21) }
func emitsAsObstacle(category expr.Expr) expr.Expr { return category.Between(22, 24) }

// onlyEndsTrack takes the position in the sensor's own terms.
func onlyEndsTrack(position expr.Expr) expr.Expr {
	return and(col("track_ended"), col("latitude").IsNull(), position.IsNull())
}

// youngestUpdateS is the lowest age of the types of sensor that keep a system track up.
var youngestUpdateS = func() expr.Expr {
	negated := []expr.Expr{col("mlat_age_s").Times(-1)}
	for _, sensor := range []string{"psr", "ssr", "mode_s", "adsb"} {
		negated = append(negated, onlyIf(not(anyOf(col(sensor+"_stale"))), col(sensor+"_age_s").Times(-1)))
	}
	return expr.Abs(expr.Greatest(negated...))
}()

// groundOfStatus takes a transponder's flight status, whose higher codes say neither.
func groundOfStatus(status expr.Expr) expr.Expr {
	return expr.Lookup(status, 0, expr.False, expr.True, expr.False, expr.True)
}

// hearsTransponder is for a surface sensor.
var hearsTransponder = col("detection").In(0, 1, 2)

var (
	gridRangeM  = expr.Length(col("x_m"), col("y_m"))
	gridAzimuth = expr.Bearing(col("x_m"), col("y_m"))
)

func addressStatus(duplicated, notICAO expr.Expr) expr.Expr {
	return expr.Case(
		expr.When(col("address").IsNull(), expr.Null),
		expr.When(or(duplicated, col("address").Is("000000", "FFFFFF")), expr.Text(AddressDuplicated)),
		expr.When(notICAO, expr.Text(AddressNotICAO)),
		expr.Else(expr.Text(AddressICAO)))
}

// wordFor takes a code that counts from 1.
func wordFor(code expr.Expr, words ...string) expr.Expr {
	var results []expr.Expr
	for _, word := range words {
		results = append(results, expr.Text(word))
	}
	return expr.Lookup(code, 1, results...)
}

// emergency takes the emergency status of ADS-B, and emergencyV3 that of its version 3.
func emergency(status expr.Expr) expr.Expr {
	return wordFor(status, "emergency", "medical", "minimum fuel", "radio failure", "unlawful interference", "downed")
}

func emergencyV3(status expr.Expr) expr.Expr {
	return wordFor(status, "emergency", "lost link", "minimum fuel", "radio failure", "unlawful interference", "distress", "distress")
}

var (
	militaryEmergency = onlyIf(col("military_emergency"), expr.Text("military emergency"))
	vehicleInTrouble  = onlyIf(isSet("310/TRB"), expr.Text("vehicle in trouble"))
	hasAdvisory       = or(
		col("acas_active_advisories").Gt(0), col("acas_complements").Gt(0), col("acas_multiple_threats"), col("acas_terminated"))
)

// adsbDeviationM is half the 95% bound of an aircraft's NACp, or else of what goes with its NIC or NUCp.
// It is at least 5 m, for the error of the time stamp.
var adsbDeviationM = func() expr.Expr {
	nacp, integrity, hasNIC := col("nacp"), col("position_integrity"), col("adsb_version").Gt(0)
	metres := func(code expr.Expr, byCode ...float64) expr.Expr {
		const unknown = 20_000
		var results []expr.Expr
		for _, m := range byCode {
			results = append(results, expr.Number(m))
		}
		return expr.Coalesce(expr.Lookup(code, 1, results...), expr.Number(unknown))
	}
	return expr.Case(
		expr.When(or(nacp.Gt(0), and(nacp.Eq(0), hasNIC)), metres(nacp, 9260, 3704, 1852, 926, 463, 278, 93, 46, 15, 5, 5)),
		expr.When(integrity.IsNull(), expr.Number(46)),
		expr.When(hasNIC, metres(integrity, 9260, 3704, 1852, 926, 278, 93, 46, 15, 15, 5, 5)),
		expr.When(integrity.Gt(9), expr.Number(5)),
		expr.Else(metres(integrity, 9260, 4630, 926, 463, 231, 93, 46, 5, 5)))
}()

// gridDeviationM is what the sensor says, but at least one of two usual figures.
func gridDeviationM(condition expr.Expr, then, otherwise float64) expr.Expr {
	usual := expr.Case(expr.When(condition, expr.Number(then)), expr.Else(expr.Number(otherwise)))
	return expr.Greatest(col("x_deviation_m"), col("y_deviation_m"), usual)
}
