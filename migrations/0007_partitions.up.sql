-- Partitions are made as their rows arrive. There is no default one: adding a day would have to wait for its readers.

CREATE FUNCTION add_partition(table_name text, at timestamptz) RETURNS void LANGUAGE plpgsql SECURITY DEFINER
SET timezone = 'UTC' SET datestyle = 'ISO' AS $$
DECLARE
    day       timestamptz := date_trunc('day', at);
    partition text := table_name || to_char(day, '_YYYYMMDD');
    parent    pg_class;
BEGIN
    IF table_name IN ('plots', 'adsb_reports', 'mlat_reports', 'surface_reports', 'system_tracks',
                      'interrogations', 'service_messages', 'other_records') IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = format('%L is not a report table', table_name);
    END IF;
    IF NOT has_table_privilege(session_user, table_name, 'INSERT') THEN
        RAISE insufficient_privilege USING MESSAGE = format('permission denied for table %s', table_name);
    END IF;
    IF EXISTS (SELECT FROM pg_inherits WHERE inhparent = table_name::regclass AND inhrelid = to_regclass(partition)) THEN
        RETURN;
    END IF;
    -- This lock orders those who add a partition, and holds up neither readers nor writers.
    EXECUTE format('LOCK ONLY %I IN SHARE UPDATE EXCLUSIVE MODE', table_name);
    SELECT * INTO parent FROM pg_class WHERE oid = table_name::regclass;
    IF parent.relkind <> 'p' OR EXISTS (SELECT FROM pg_inherits WHERE inhparent = parent.oid AND inhrelid = to_regclass(partition)) THEN
        RETURN;
    END IF;
    -- CREATE TABLE … PARTITION OF would wait for every query on the table.
    EXECUTE format('CREATE TABLE %1$I (LIKE %2$I INCLUDING DEFAULTS INCLUDING CONSTRAINTS INCLUDING GENERATED INCLUDING STORAGE INCLUDING COMPRESSION);
                    ALTER TABLE %1$I OWNER TO %3$s; ALTER TABLE %2$I ATTACH PARTITION %1$I FOR VALUES FROM (%4$L) TO (%5$L)',
                   partition, table_name, parent.relowner::regrole, day, day + interval '1 day');
END $$;
COMMENT ON FUNCTION add_partition IS 'Makes room in a report table for the UTC day of some time, for anyone who may insert there. A hypertable needs none';

-- It runs with its owner's rights, so a caller's temporary tables must not stand in for the archive's.
DO $$ BEGIN EXECUTE format('ALTER FUNCTION add_partition SET search_path = %I, pg_temp', current_schema()); END $$;
