title: Secondary radar, after EUROCONTROL (1997)
detection_rate: 97%
squawk_right: 98%
level_right: 96%
range_sd_m: 70
azimuth_sd_deg: 0.08
