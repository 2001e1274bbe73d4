-- The database can ask a program for cold rows, through postgres_fdw. See "SQL on cold days" in docs/architecture.md.

CREATE FUNCTION _remake_tier_views() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    name text;
BEGIN
    LOCK reports; -- in the order in which queries lock, so that none deadlocks with it
    FOREACH name IN ARRAY ARRAY(SELECT _report_tables()) || '{report_details}' LOOP
        IF _has_both_tiers(name) THEN
            CALL _make_tier_view(name);
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION _remake_tier_views IS 'Makes the views of both tiers and their partitions anew, with a server or without';

CREATE FUNCTION _set_cold_server(new_hosts text[], new_ports integer[], password text, verifier text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    -- All that postgres_fdw says when nobody serves is: could not connect to server "NAME".
    server text := format('cold rows: %s (%s)', CASE WHEN new_hosts[1] LIKE '/%' THEN 'run radarchive connect'
                                                      ELSE 'start an archiver or a live import' END,
                          left(md5(current_schema()), 8));
    host   text := array_to_string(new_hosts, ',');
    port   text := array_to_string(new_ports, ',');
    name   text;
BEGIN
    PERFORM pg_advisory_xact_lock('_cold_server'::regclass::oid::bigint);
    UPDATE _cold_server s SET hosts = new_hosts, ports = new_ports RETURNING s.name INTO name;
    IF FOUND THEN
        EXECUTE format('ALTER SERVER %I OPTIONS (SET host %L, SET port %L)', name, host, port);
        RETURN;
    END IF;

    LOCK cold_tier IN SHARE ROW EXCLUSIVE MODE;
    CREATE EXTENSION IF NOT EXISTS postgres_fdw SCHEMA pg_catalog;
    -- There is one if an archive's schema was dropped.
    EXECUTE format('DROP SERVER IF EXISTS %I CASCADE', server);
    EXECUTE format($sql$CREATE SERVER %I FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %L, port %L, dbname 'radarchive',
                            connect_timeout '5', gssencmode 'disable', fetch_size '4096', updatable 'false')$sql$,
                   server, host, port);
    IF current_setting('server_version_num')::integer >= 160000 THEN -- so that no impostor can ask for the password
        EXECUTE format('ALTER SERVER %I OPTIONS (ADD require_auth %L)', server, 'scram-sha-256');
    END IF;
    -- A view asks as its owner. No other role can use the server, or read the password.
    PERFORM _execute(ARRAY(
        SELECT format('GRANT USAGE ON FOREIGN SERVER %1$I TO %2$s; '
                      'CREATE USER MAPPING FOR %2$s SERVER %1$I OPTIONS (user %3$L, password %4$L)',
                      server, owner::regrole, 'radarchive', password)
        FROM (SELECT (_relation(t)).relowner FROM _report_tables() t
              UNION SELECT proowner FROM pg_proc WHERE oid = '_cover_cold_file'::regproc) owners (owner)));
    INSERT INTO _cold_server VALUES (server, new_hosts, new_ports, verifier);
    PERFORM _remake_tier_views();
END $$;
COMMENT ON FUNCTION _set_cold_server IS 'Has the database ask some addresses for cold rows. Only the first call sets the password';
CALL _pin_search_path('_remake_tier_views', '_set_cold_server');
