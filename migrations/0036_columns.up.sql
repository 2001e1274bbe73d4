-- Changing a report table's columns. Cold files know a column by its name, and are never changed.

CREATE TABLE _dropped_columns (table_name text, column_name text, PRIMARY KEY (table_name, column_name));
COMMENT ON TABLE _dropped_columns IS 'Columns that cold files may still have, so that their names cannot be used again';

CREATE FUNCTION _unfit_for_cold_files(name text, earlier pg_attribute[]) RETURNS SETOF text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT cause FROM _columns(_hot_table(name)::regclass) later LEFT JOIN unnest(earlier) old USING (attnum),
    LATERAL (SELECT CASE
        WHEN (old.attname, old.atttypid, old.atttypmod) <> (later.attname, later.atttypid, later.atttypmod)
            THEN format('they have %I under that name, and with that type', old.attname)
        WHEN old.attname IS NULL AND (name, later.attname::text) IN (TABLE _dropped_columns)
            THEN format('they may still have the values of an earlier column %I', later.attname)
        WHEN old.attname IS NULL AND later.atthasdef OR later.attnotnull AND old.attnotnull IS NOT TRUE
            THEN format('%I may be NULL in their rows. Add a column first, and then set its default', later.attname)
        END AS cause) c
    WHERE cause IS NOT NULL;
END $$;
COMMENT ON FUNCTION _unfit_for_cold_files IS 'Why a report table that had some columns would now answer differently for cold rows';

CREATE FUNCTION alter_report_table(name text, change text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    earlier pg_attribute[];
    cause   text;
BEGIN
    IF name NOT IN (SELECT _report_tables()) THEN
        RAISE invalid_parameter_value USING MESSAGE = format('%L is not a report table', name);
    END IF;
    LOCK cold_tier IN SHARE ROW EXCLUSIVE MODE;
    earlier := ARRAY(SELECT _columns(_hot_table(name)::regclass));
    CALL _empty_tier_view(name);
    EXECUTE format('ALTER TABLE %I %s', _hot_table(name), change);

    IF EXISTS (SELECT FROM cold_files WHERE content = name) THEN
        INSERT INTO _dropped_columns SELECT name, attname FROM unnest(earlier)
        WHERE attnum NOT IN (SELECT attnum FROM _columns(_hot_table(name)::regclass)) ON CONFLICT DO NOTHING;
        cause := (SELECT min(c) FROM _unfit_for_cold_files(name, earlier) c);
    END IF;
    IF cause IS NOT NULL THEN
        RAISE feature_not_supported USING MESSAGE = format('the cold files of %s cannot follow this change: %s', name, cause);
    END IF;
    IF _hot_table(name) <> name THEN
        CALL _make_tier_view(name);
    END IF;
END $$;
COMMENT ON FUNCTION alter_report_table IS 'ALTER TABLE for a report table, with a cold tier or without';
CALL _pin_search_path('alter_report_table');
