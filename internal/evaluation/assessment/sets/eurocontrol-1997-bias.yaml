title: A primary radar's bias, after EUROCONTROL (1997)
range_bias_m: 100
range_gain_m_per_nm: 1
azimuth_bias_deg: 0.1
time_bias_s: 0.1
