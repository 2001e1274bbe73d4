-- Whoever may read the archive may log that it took data out, and nothing else. See docs/access.md.

CREATE FUNCTION _log_reading(action text, detail jsonb) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS $$
DECLARE
    longest CONSTANT int := 16384;
    caller name := coalesce(nullif(current_setting('role'), 'none'), session_user);
    actor  text := coalesce(nullif(current_setting('radarchive.actor', true), ''), '{}');
BEGIN
    -- Asking here, and not by a grant, serves the readers of earlier releases and those made by hand.
    IF NOT has_table_privilege(caller, 'radarchive_migrations', 'SELECT') THEN
        RAISE insufficient_privilege USING MESSAGE = format('the role %s may not read the archive', caller);
    END IF;
    IF action IS NULL OR action NOT IN ('replay', 'export', 'download', 'case', 'dump') THEN
        RAISE insufficient_privilege USING MESSAGE = 'only a replay, export, download, case or dump can be logged this way';
    END IF;
    IF jsonb_typeof(detail) IS DISTINCT FROM 'object' OR length(actor) > longest THEN
        RAISE invalid_parameter_value USING MESSAGE = 'the detail is no JSON object, or radarchive.actor is too long';
    END IF;
    -- A long list of filters is no reason to refuse a replay.
    IF length(detail::text) > longest THEN
        detail := jsonb_build_object('cut', left(detail::text, longest));
    END IF;
    INSERT INTO audit_log (action, detail) VALUES (action, detail);
END $$;
GRANT EXECUTE ON FUNCTION _log_reading TO PUBLIC;

DO $$
BEGIN
    EXECUTE format('ALTER FUNCTION _log_reading SET search_path = %I, pg_temp', current_schema());
END $$;
