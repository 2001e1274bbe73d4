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
	height, _ := r.row.number(columnSiteHeight)
	r.announceSite(height)
}

var cat002 = &mapping{category: 2, table: ServiceMessages, finish: (*record).noteSensorClock, rules: []rule{
	to("000", "message_type"),
	to("020", "azimuth_deg"),
	to("041", "rotation_period_s"),
}}

var cat010Status = &mapping{category: 10, table: ServiceMessages, rules: []rule{
	to("000", "message_type"),
	to("550/NOGO", "operational_state"),
	to("550/OVL", "processor_overloaded"),
	to("550/TSV", "time_source_invalid"),
	to("550/DIV", "diversity_degraded"),
	to("550/TTF", "test_target_failed"),
}}

var cat019 = &mapping{category: 19, table: ServiceMessages, finish: finishWithSite, rules: []rule{
	to("000", "message_type"),
	to("550/NOGO", "operational_state"),
	to("550/OVL", "processor_overloaded"),
	to("550/TSV", "time_source_invalid"),
	to("550/TTF", "test_target_failed"),
	to("600/LAT", "latitude"),
	to("600/LON", "longitude"),
	to("610", "height_m"),
}}

var cat023 = &mapping{category: 23, table: ServiceMessages, rules: []rule{
	to("000", "message_type"),
	to("015/SID", "service_id"),
	to("015/STYP", "service_type"),
	to("100/NOGO", "not_operational"),
	to("100/ODP", "processor_overloaded"),
	to("100/OXT", "link_overloaded"),
	to("100/MSC", "monitoring_disconnected").negated(),
	to("100/TSV", "time_source_invalid"),
	to("100/SPO", "spoofing_suspected"),
	to("100/RN", "restarted"),
	to("100/GSSP", "status_period_s"),
	to("101/RP", "report_period_s"),
	to("101/SC", "service_class"),
	to("101/SSRP", "service_status_period_s"),
	to("110/STAT", "service_state"),
	to("200", "range_nm"),
}}

var cat063 = &mapping{category: 63, table: ServiceMessages, rules: []rule{
	to("015", "service_id"),
	to("050/SAC", "sensor_sac"),
	to("050/SIC", "sensor_sic"),
	to("060/CON", "operational_state"),
	to("060/PSR", "psr_failed"),
	to("060/SSR", "ssr_failed"),
	to("060/MDS", "mode_s_failed"),
	to("060/ADS", "adsb_failed"),
	to("060/MLT", "mlat_failed"),
	to("060/OPS", "not_operational"),
	to("060/ODP", "processor_overloaded"),
	to("060/OXT", "link_overloaded"),
	to("060/MSC", "monitoring_disconnected"),
	to("060/TSV", "time_source_invalid"),
	to("060/NPW", "no_plots"),
	to("070", "time_bias_s"),
	to("080/SRG", "ssr_range_gain"),
	to("080/SRB", "ssr_range_bias_nm"),
	to("081", "ssr_azimuth_bias_deg"),
	to("090/PRG", "psr_range_gain"),
	to("090/PRB", "psr_range_bias_nm"),
	to("091", "psr_azimuth_bias_deg"),
	to("092", "psr_elevation_bias_deg"),
}}

var cat065 = &mapping{category: 65, table: ServiceMessages, rules: []rule{
	to("000", "message_type"),
	to("015", "service_id"),
	to("020", "batch_number"),
	to("040/NOGO", "operational_state"),
	to("040/OVL", "processor_overloaded"),
	to("040/TSV", "time_source_invalid"),
	to("040/PSS", "processing_system"),
	to("040/STTN", "track_numbering_toggle"),
	to("050", "service_event"),
}}
