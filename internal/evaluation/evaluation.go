// Package evaluation has the terms in which a sensor is judged: what is asked, and what is found. See docs/evaluation.md.
package evaluation

import "time"

// Evaluation is what was found of one sensor in a range of time. A measure that cannot be had is nil, and Notes says why.
type Evaluation struct {
	// Sensor is SAC/SIC.
	Sensor   string `json:"sensor"`
	Category int    `json:"category"`
	// From and To are the times of its first and last report.
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	// Reference is adsb, tracks, or another sensor as SAC/SIC.
	Reference *string `json:"reference"`
	// ReferenceSDM is the median of the reference's own uncertainty, along one axis.
	ReferenceSDM *float64 `json:"reference_sd_m"`
	// Site is the one in force at the last report.
	Site *Site `json:"site"`

	Reports  int64 `json:"reports"`
	Compared int64 `json:"compared"`
	// Flights counts those that the compared reports are of.
	Flights int64 `json:"flights"`
	// Unreferenced counts the reports of targets that had no usable reference.
	Unreferenced int64 `json:"unreferenced"`

	Detection
	Position
	Codes
	Biases

	ByRange   []Band `json:"by_range"`
	ByAzimuth []Band `json:"by_azimuth"`
	ByLevel   []Band `json:"by_level"`
	// WorstFlights have the largest errors, and LeastSeenFlights the most misses.
	WorstFlights     []Flight `json:"worst_flights"`
	LeastSeenFlights []Flight `json:"least_seen_flights"`
	Rules            []Rule   `json:"rules"`
	Limits           []Limit  `json:"limits,omitempty"`
	// Notes are whole sentences. One that explains a nil measure names its key.
	Notes []string `json:"notes"`

	// Incomplete, if set, says that some of the range could not be read. Notes says so too.
	Incomplete error `json:"-"`

	// LeftOut has the longest times in which the reference was false. Notes names them too.
	LeftOut []Stretch `json:"-"`

	// Map is for drawing the cover.
	Map []Patch `json:"-"`
	// Errors has the horizontal error of each compared report.
	Errors Histogram `json:"-"`
}

// EmptyNilLists keeps the lists that have nothing in them from becoming JSON's null.
func (e *Evaluation) EmptyNilLists() {
	emptyIfNil(&e.ByRange)
	emptyIfNil(&e.ByAzimuth)
	emptyIfNil(&e.ByLevel)
	emptyIfNil(&e.WorstFlights)
	emptyIfNil(&e.LeastSeenFlights)
	emptyIfNil(&e.Rules)
	emptyIfNil(&e.Notes)
}

func emptyIfNil[T any](list *[]T) {
	if *list == nil {
		*list = []T{}
	}
}

// Site is where a sensor stands.
type Site struct {
	Name      string  `json:"name,omitempty"`
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
	HeightM   float64 `json:"height_m"`
}

// Detection says how often the sensor reported what the reference had in its cover, or in the area.
type Detection struct {
	UpdateIntervalS *float64 `json:"update_interval_s"`
	Expected        int64    `json:"expected"`
	Missed          int64    `json:"missed"`
	DetectionRate   *float64 `json:"detection_rate"`
	// LongGaps counts the times that a flight was missed in three updates in a row, or more.
	LongGaps *int64 `json:"long_gaps"`
}

// Position is the horizontal error as reported, with no correction.
type Position struct {
	PositionMedianM *float64 `json:"position_median_m"`
	PositionP95M    *float64 `json:"position_p95_m"`
	PositionRMSM    *float64 `json:"position_rms_m"`
	// Along the course is positive ahead of the reference, and across it positive to the right.
	AlongMedianM  *float64 `json:"along_median_m"`
	AlongRMSM     *float64 `json:"along_rms_m"`
	AcrossMedianM *float64 `json:"across_median_m"`
	AcrossRMSM    *float64 `json:"across_rms_m"`
}

// Codes are shares from 0 to 1.
// Present is of the reports that had a reference, and right of those in which both had the value.
type Codes struct {
	SquawkPresent   *float64 `json:"squawk_present"`
	SquawkRight     *float64 `json:"squawk_right"`
	LevelPresent    *float64 `json:"level_present"`
	LevelRight      *float64 `json:"level_right"`
	IdentityPresent *float64 `json:"identity_present"`
	IdentityRight   *float64 `json:"identity_right"`
}

// Code is one of Codes. Its name is how its keys begin.
type Code struct {
	Name           string
	Present, Right *float64
}

// CodeList gives the codes one by one.
func (c Codes) CodeList() []Code {
	return []Code{
		{Name: "squawk", Present: c.SquawkPresent, Right: c.SquawkRight},
		{Name: "level", Present: c.LevelPresent, Right: c.LevelRight},
		{Name: "identity", Present: c.IdentityPresent, Right: c.IdentityRight},
	}
}

// Biases are a radar's. Each is what it measures less the truth.
type Biases struct {
	RangeBiasM      *float64 `json:"range_bias_m"`
	RangeGainMPerNM *float64 `json:"range_gain_m_per_nm"`
	AzimuthBiasDeg  *float64 `json:"azimuth_bias_deg"`
	TimeBiasS       *float64 `json:"time_bias_s"`
	// A margin is half the width of the 95% interval around its bias.
	RangeBiasMarginM      *float64 `json:"range_bias_margin_m"`
	RangeGainMarginMPerNM *float64 `json:"range_gain_margin_m_per_nm"`
	AzimuthBiasMarginDeg  *float64 `json:"azimuth_bias_margin_deg"`
	TimeBiasMarginS       *float64 `json:"time_bias_margin_s"`
	RangeSDM              *float64 `json:"range_sd_m"`
	AzimuthSDDeg          *float64 `json:"azimuth_sd_deg"`
	// These are the medians of the errors with no correction. They hold also where the biases cannot be told apart.
	RangeErrorM     *float64 `json:"range_error_m"`
	AzimuthErrorDeg *float64 `json:"azimuth_error_deg"`
	// LikelySite is where the plots put the radar, if that is clearly not at its site.
	LikelySite *Site `json:"likely_site"`
}

// Band is a part of the range in NM, of the azimuth in degrees, or of the flight levels. The reference says what is in it.
type Band struct {
	From            float64  `json:"from"`
	To              float64  `json:"to"`
	Compared        int64    `json:"compared"`
	Expected        int64    `json:"expected"`
	DetectionRate   *float64 `json:"detection_rate"`
	PositionMedianM *float64 `json:"position_median_m"`
	PositionP95M    *float64 `json:"position_p95_m"`
	// These are medians of a radar's errors, with no correction.
	RangeErrorM     *float64 `json:"range_error_m"`
	AzimuthErrorDeg *float64 `json:"azimuth_error_deg"`
	Codes
}

// Flight is how the sensor did on one flight.
type Flight struct {
	// ID is that of the relation flights.
	ID           string    `json:"id"`
	Callsign     string    `json:"callsign"`
	Address      string    `json:"address"`
	Squawk       string    `json:"squawk"`
	From         time.Time `json:"from"`
	To           time.Time `json:"to"`
	Compared     int64     `json:"compared"`
	Missed       int64     `json:"missed"`
	PositionRMSM *float64  `json:"position_rms_m"`
	PositionMaxM *float64  `json:"position_max_m"`
}

// Stretch is a part of a flight in which its positions are outliers.
type Stretch struct {
	Flight
	Cause string
}

// Patch is a piece of ground, with what the reference had above it.
type Patch struct {
	// Corners are latitudes and longitudes, in order around it.
	Corners [4][2]float64
	// Seen and Missed count updates in the cover or the area.
	Seen, Missed int64
}

// Rule is how the data stood up to a rule of a specification. One that was never checked has not been passed.
type Rule struct {
	// Rule says what must hold.
	Rule string `json:"rule"`
	// Number stays the rule's in every release.
	Number        int    `json:"number"`
	Specification string `json:"specification"`
	Section       string `json:"section"`
	// Required is false for what is only recommended.
	Required bool  `json:"required"`
	Checked  int64 `json:"checked"`
	Broken   int64 `json:"broken"`
	// Note says why it was not checked, or what else was seen.
	Note     string    `json:"note,omitempty"`
	Examples []Example `json:"examples,omitempty"`
}

// Example is a record that broke a rule. Record is -1 for a block that did not decode.
type Example struct {
	Feed       string    `json:"feed"`
	ReceivedAt time.Time `json:"received_at"`
	StreamID   int32     `json:"stream_id"`
	Packet     int64     `json:"packet"`
	Record     int       `json:"record"`
	// Found says what was wrong with it.
	Found string `json:"found"`
	// Bytes are the record's, in hex.
	Bytes string `json:"bytes"`
}

// Limit is how a measure stood up to a limit. Met is nil if the measure could not be had.
type Limit struct {
	Measure string   `json:"measure"`
	Limit   float64  `json:"limit"`
	Value   *float64 `json:"value"`
	Met     *bool    `json:"met"`
	// AtLeast says that the value must reach the limit. Otherwise its size must not exceed it.
	AtLeast bool `json:"at_least"`
}
