-- Who may open the page, and who did what. See docs/access.md.

CREATE TABLE page_users (
    name         text PRIMARY KEY CHECK (name ~ '^[^()[:cntrl:]]+$'),
    token_sha256 bytea NOT NULL UNIQUE CHECK (length(token_sha256) = 32),
    added_at     timestamptz NOT NULL DEFAULT now()
);
COMMENT ON TABLE page_users IS 'Those whom radarchive serve --users lets in';
COMMENT ON COLUMN page_users.token_sha256 IS 'The token is random and too long to be guessed from this';

CREATE TABLE audit_log (
    time    timestamptz NOT NULL,
    who     text NOT NULL,
    action  text NOT NULL,
    detail  jsonb NOT NULL DEFAULT '{}',
    role    text NOT NULL,
    via     text NOT NULL,
    address text
);
CREATE INDEX ON audit_log (time);
COMMENT ON TABLE audit_log IS 'Who took data out of the archive, or changed what it keeps. Rows are only ever added';
COMMENT ON COLUMN audit_log.time IS 'By the database''s clock';
COMMENT ON COLUMN audit_log.who IS 'The page''s user, or a command''s user of the operating system, as the program says; otherwise the role';
COMMENT ON COLUMN audit_log.role IS 'The role that logged in to the database, as the database says';
COMMENT ON COLUMN audit_log.via IS 'page, command or sql';
COMMENT ON COLUMN audit_log.address IS 'The IP address of the page''s visitor, or else of the database''s client';

-- A program says in the setting radarchive.actor whom it acts for.
CREATE FUNCTION stamp_audit_log() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    actor jsonb := nullif(current_setting('radarchive.actor', true), '');
BEGIN
    NEW.time := clock_timestamp();
    NEW.role := session_user;
    NEW.who := coalesce(nullif(actor ->> 'who', ''), session_user);
    NEW.via := coalesce(actor ->> 'via', 'sql');
    NEW.address := coalesce(actor ->> 'address', host(inet_client_addr()));
    RETURN NEW;
END $$;
CREATE TRIGGER stamp_audit_log BEFORE INSERT ON audit_log FOR EACH ROW EXECUTE FUNCTION stamp_audit_log();

-- Privileges alone would not do: writers are granted all tables at once, and owners need none.
CREATE FUNCTION keep_audit_log() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE insufficient_privilege USING MESSAGE = 'rows of audit_log cannot be changed or deleted';
END $$;
CREATE TRIGGER keep_audit_log BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_log FOR EACH STATEMENT EXECUTE FUNCTION keep_audit_log();

-- Its arguments are the actions for a row that is added, changed and removed, and the columns that matter.
CREATE FUNCTION audit_change() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET timezone = 'UTC' SET IntervalStyle = postgres SET extra_float_digits = 1 AS $$
DECLARE
    olds jsonb[] := ARRAY[to_jsonb(OLD)];
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE format('SELECT array_agg(to_jsonb(t)) FROM %s t', TG_RELID::regclass) INTO olds;
    END IF;
    INSERT INTO audit_log (action, detail)
    SELECT TG_ARGV[CASE TG_OP WHEN 'INSERT' THEN 0 WHEN 'UPDATE' THEN 1 ELSE 2 END],
           CASE TG_OP WHEN 'UPDATE' THEN after || jsonb_build_object('before', before - 'token_sha256') ELSE coalesce(after, before) END - 'token_sha256'
    FROM unnest(olds) old_row,
         LATERAL (SELECT jsonb_object_agg(key, value) AS before FROM jsonb_each(old_row) WHERE key = ANY (TG_ARGV[3]::text[])) b,
         (SELECT jsonb_object_agg(key, value) AS after FROM jsonb_each(to_jsonb(NEW)) WHERE key = ANY (TG_ARGV[3]::text[])) a
    WHERE before IS DISTINCT FROM after;
    RETURN NULL;
END $$;
-- Or anyone could hang it on a temporary table.
REVOKE ALL ON FUNCTION audit_change FROM PUBLIC;

DO $$
DECLARE
    audited record;
    given   record;
BEGIN
    EXECUTE format('ALTER FUNCTION audit_change SET search_path = %I, pg_temp', current_schema());
    FOR audited IN
        SELECT name, adding, changing, format('audit_change(%L, %L, %L, %L)', added, changed, removed, columns) AS call FROM (VALUES
            ('holds', 'hold add', 'hold change', 'hold remove', '{id, from_time, to_time, reason, added_at}', 'true', ''),
            ('retention', 'retention set', 'retention set', 'retention unset', '{reports, raw}', 'true', 'OF reports, raw'),
            -- What a sensor announces is in the stored bytes, and one that moves would fill the log.
            ('sensors', 'sensor set', 'sensor set', 'sensor unset', '{sac, sic, name, latitude, longitude, height_m, valid_from, announced}',
             'NOT NEW.announced OR NEW.stream_id IS NULL', ''),
            ('cold_tier', 'cold set', 'cold set', 'cold unset', '{location, after}', 'true', 'OF location, after'),
            ('page_users', 'user add', 'user change', 'user remove', '{name, token_sha256}', 'true', '')
        ) t (name, added, changed, removed, columns, adding, changing)
    LOOP
        EXECUTE format('CREATE TRIGGER audit_insert AFTER INSERT ON %I FOR EACH ROW WHEN (%s) EXECUTE FUNCTION %s', audited.name, audited.adding, audited.call);
        EXECUTE format('CREATE TRIGGER audit_change AFTER UPDATE %s OR DELETE ON %I FOR EACH ROW EXECUTE FUNCTION %s', audited.changing, audited.name, audited.call);
        EXECUTE format('CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON %I FOR EACH STATEMENT EXECUTE FUNCTION %s', audited.name, audited.call);
    END LOOP;

    -- Default privileges may have given more than is safe. With TRIGGER, a role could undo the stamp.
    FOR given IN SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'audit_log'::regclass AND grantee <> relowner LOOP
        EXECUTE format('REVOKE UPDATE, DELETE, TRUNCATE, REFERENCES, TRIGGER ON audit_log FROM %s', given.role);
    END LOOP;
    FOR given IN SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = 'streams'::regclass LOOP
        IF given.privilege_type = 'SELECT' THEN
            EXECUTE format('GRANT SELECT ON audit_log, page_users TO %s', given.role);
        ELSIF given.privilege_type IN ('INSERT', 'UPDATE', 'DELETE') THEN
            EXECUTE format('GRANT INSERT ON audit_log TO %s', given.role);
        END IF;
    END LOOP;
END $$;
