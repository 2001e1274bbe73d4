title: Wide-area multilateration en route, after ED-142
update_interval_s: 8
detection_rate: 97%
position_rms_m: 350
position_beyond_2100_m: 0.1%
identity_right: 99.9%
