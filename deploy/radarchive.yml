# For --config of ingestor, archiver and radarchive import. Each takes the parts that concern it.
# The command line and the environment beat this file. Paths are relative to it.

# Flags go by their names: brokers, topic, partitions, group, db, timescaledb, dedup, strict, watch, date-pattern,
# zone, spool, spool-limit, metrics, log-format, log-level, db-password-file and those that start with kafka-.
brokers: [kafka-1:9092, kafka-2:9092]
db: postgres://radarchive@localhost/radarchive
spool: /var/lib/radarchive/spool

feeds:
  - north=udp://0.0.0.0:8600
  - name: network-a # it carries the same packets as network-b, which make their reports once
    source: udp://232.1.1.31:21131
    interface: eth1
    senders: [192.0.2.10] # others are ignored, and a group is joined for these alone
  - name: network-b
    source: udp://232.2.1.31:22131
    interface: eth2
    buffer: 64MiB
  - name: tower
    source: tcp://0.0.0.0:8601
    listen: true # without it, the ingestor connects

# A sensor that announces its own site needs no entry. The name of a CSV file can stand for one.
sensors:
  - {sensor: 20/129, name: Barcelona, latitude: 41.3007, longitude: 2.1021, height: 27.3}
  - sensor: 226/232
    latitude: 26°45'02"S
    longitude: 60°28'54"W
    from: 2024-03-01

# definitions: [vendor.def]

# Editions are detected. These override that, for a category or for one sensor.
editions:
  20: 1.10
  21@20/219: 2.1
