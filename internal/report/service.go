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
	to("050/PSR/ANT", "psr_second_antenna"),
	to("050/PSR/CHAB", "psr_channel"),
	to("050/PSR/OVL", "psr_overloaded"),
	to("050/PSR/MSC", "psr_monitoring_disconnected"),
	to("060/PSR/REDRAD", "psr_reduction_step"),
	to("060/PSR/POL", "psr_circular_polarization"),
	to("060/PSR/STC", "psr_sensitivity_map"),
	to("050/SSR/ANT", "ssr_second_antenna"),
	to("050/SSR/CHAB", "ssr_channel"),
	to("050/SSR/OVL", "ssr_overloaded"),
	to("050/SSR/MSC", "ssr_monitoring_disconnected"),
	to("060/SSR/REDRAD", "ssr_reduction_step"),
	to("050/MDS/ANT", "mode_s_second_antenna"),
	to("050/MDS/CHAB", "mode_s_channel"),
	to("050/MDS/OVLSUR", "mode_s_overloaded"),
	to("050/MDS/MSC", "mode_s_monitoring_disconnected"),
	to("060/MDS/REDRAD", "mode_s_reduction_step"),
	to("050/MDS/SCF", "mode_s_coordination_on_b"),
	to("050/MDS/DLF", "mode_s_data_link_on_b"),
	to("050/MDS/OVLSCF", "mode_s_coordination_overloaded"),
	to("050/MDS/OVLDLF", "mode_s_data_link_overloaded"),
	to("060/MDS/CLU", "mode_s_clustered"),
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
