title: Airport multilateration on the apron, after ED-117A
update_interval_s: 1
detection_rate: 70%
position_within_20_m: 95%
position_beyond_100_m: 0.01%
