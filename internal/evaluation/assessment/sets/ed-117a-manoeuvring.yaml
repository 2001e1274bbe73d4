title: Airport multilateration on the manoeuvring area, after ED-117A
update_interval_s: 1
detection_rate: 95%
position_within_12_m: 95%
position_beyond_60_m: 0.01%
