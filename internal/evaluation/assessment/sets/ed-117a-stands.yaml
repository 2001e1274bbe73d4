title: Airport multilateration on the stands, after ED-117A
update_interval_s: 5
detection_rate: 90%
position_within_25_m: 95%
position_beyond_125_m: 0.01%
