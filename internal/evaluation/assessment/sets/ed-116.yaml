title: Surface radar, after ED-116
update_interval_s: 1
detection_rate: 90%
position_within_7.5_m: 95%
