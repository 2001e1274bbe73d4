package testrecords

// Masts defines a category in which each edition widens the level by an octet.
const Masts = `category 250 "Masts"
edition 1.0
source 010
time 020
uap 010 020 030
010 "Mast"
  SAC 8
  SIC 8
020 24 unsigned 1/128 s "Time of day"
030 8 "Level"
edition 2.0
030 16 "Level"
edition 2.1
030 24 "Level"
`
