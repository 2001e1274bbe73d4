package report

var columnSiteHeight = column("height_m")

var cat034 = &mapping{category: 34, table: ServiceMessages, finish: finishWithSite, rules: []rule{
	to("000", "message_type"),
	to("020", "azimuth_deg"),
	to("041", "rotation_period_s"),
	to("050/COM/NOGO", "not_operational"),
	to("050/COM/RDPC", "second_chain"),
	to("050/COM/RDPR", "restarted"),
	to("050/COM/OVLRDP", "processor_overloaded"),
	to("050/COM/OVLXMT", "link_overloaded"),
	to("050/COM/MSC", "monitoring_disconnected"),
	to("050/COM/TSV", "time_source_invalid"),
	to("060/COM/REDRDP", "processor_reduction_step"),
	to("060/COM/REDXMT", "link_reduction_step"),
	to("120/LAT", "latitude"),
	to("120/LON", "longitude"),
	to("120/HGT", "height_m"),
}}

func finishWithSite(r *record) {
	height, known := r.row.number(columnSiteHeight)
	if !known {
		height = 0
	}
	r.announceSite(height)
}
