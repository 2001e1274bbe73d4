title: Wide-area multilateration in a terminal area, after ED-142
update_interval_s: 5
detection_rate: 97%
position_rms_m: 150
position_beyond_2100_m: 0.1%
identity_right: 99.9%
