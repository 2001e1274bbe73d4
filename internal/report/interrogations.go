package report

import "slices"

var cat007Targets = &mapping{
	category: 7,
	table:    Plots,
	takes:    func(r *record) bool { return r.is("410", directedTargetReport) },
	rules: slices.Concat(
		monoradarRules,
		mode5Rules("085"),
		[]rule{to("161/TN", "track_number"), to("400/RN", "request_number"), to("RE/ERR", "range_nm")},
		slantRange,
	),
	finish: func(r *record) {
		r.take("410") // the table says it
		finishMonoradar(r)
	},
}

const directedTargetReport = 4

var cat007Others = &mapping{
	category: 7,
	table:    Interrogations,
	finish:   func(r *record) { r.setWarnings("030") },
	rules: []rule{
		to("410", "message_type"),
		to("400/RN", "request_number"),
		to("400/PRI", "request_priority"),
		to("025/SAC", "destination_sac"),
		to("025/SIC", "destination_sic"),
		to("220", "address"),
		to("161/TN", "track_number"),
		to("RE/ERR", "range_nm"),
		to("040/RHO", "range_nm"),
		to("040/THETA", "azimuth_deg"),
		to("042/X", "x_nm"),
		to("042/Y", "y_nm"),
		to("200/GSP", "ground_speed_kt"),
		to("200/HDG", "course_deg"),
		to("420/RS", "window_start_nm"),
		to("420/RE", "window_end_nm"),
		to("420/TS", "window_start_deg"),
		to("420/TE", "window_end_deg"),
		to("RE/TA/TAMIN", "min_altitude_ft"),
		to("RE/TA/TAMAX", "max_altitude_ft"),
	},
}
