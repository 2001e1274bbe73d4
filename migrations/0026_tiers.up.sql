-- A gap has a number in its stream, but is no packet. Each restart of a live feed now makes one.

CREATE OR REPLACE VIEW tiers AS
SELECT (day AT TIME ZONE 'UTC')::date AS day,
       sum(packets)::bigint AS packets_in_database, sum(cold_packets)::bigint AS packets_in_cold,
       greatest(sum(records), 0)::bigint AS records_in_database, sum(cold_records)::bigint AS records_in_cold,
       sum(files)::bigint AS cold_files, sum(bytes)::bigint AS cold_bytes
FROM (SELECT date_trunc('day', first_received, 'UTC'), packets, 0, 0, 0, 0, 0 FROM raw_groups WHERE data IS NOT NULL
      UNION ALL
      SELECT date_trunc('day', g.first_received, 'UTC'), -g.is_hot::integer, -g.is_cold::integer, 0, 0, 0, 0
      FROM recorded_gaps gap, LATERAL (
          SELECT first_received, data IS NOT NULL AS is_hot, segment IS NOT NULL AS is_cold FROM raw_groups
          WHERE stream_id = gap.stream_id AND first_received BETWEEN gap.end_time - interval '5 minutes' AND gap.end_time
            AND last_received >= gap.end_time LIMIT 1) g
      UNION ALL
      SELECT date_trunc('day', start, 'UTC'), 0, 0, records, 0, 0, 0
      FROM _summaries_within(_summarized('-infinity', 'infinity'))
      UNION ALL
      SELECT day, 0, entries * (content = 'raw')::integer, -entries * (NOT isempty(times) AND restored_at IS NULL)::integer,
             entries * (NOT isempty(times))::integer, 1, bytes
      FROM cold_files WHERE day IS NOT NULL) parts (day, packets, cold_packets, records, cold_records, files, bytes)
GROUP BY 1;
