-- Kafka logs that are cut back, and databases that are not in UTF-8.

ALTER TABLE kafka_offsets ADD trail bigint[] NOT NULL DEFAULT '{}' CHECK (trail = '{}' OR array_ndims(trail) = 2 AND array_length(trail, 2) = 3);
COMMENT ON COLUMN kafka_offsets.trail IS 'Offset, leader epoch and fingerprint of some earlier messages, to find where a log was cut back';

-- Before schema 9, such a database took the bytes of UTF-8 for letters of its own encoding.
CREATE FUNCTION mended_text(stored text) RETURNS text LANGUAGE plpgsql STRICT AS $$
DECLARE
    bytes  text := encode(convert_to(stored, getdatabaseencoding()), 'hex');
    letter text := '[0-7].|c[2-9a-f][89ab].|d.[89ab].|e.(?:[89ab].){2}|f[0-4](?:[89ab].){3}';
    mended text := '';
    hex    text;
BEGIN
    IF bytes !~ ('^(?:' || letter || ')*$') THEN
        RETURN stored; -- another client wrote it, and rightly
    END IF;
    FOR hex IN SELECT m[1] FROM regexp_matches(bytes, letter, 'g') m LOOP
        BEGIN
            mended := mended || convert_from(decode(hex, 'hex'), 'UTF8');
        EXCEPTION WHEN untranslatable_character OR character_not_in_repertoire THEN
            mended := mended || regexp_replace(upper(hex), '..', '\\x\&', 'g');
        END;
    END LOOP;
    RETURN mended;
END $$;

DO $$
DECLARE
    place record;
    stored text;
BEGIN
    IF getdatabaseencoding() IN ('UTF8', 'SQL_ASCII') THEN
        RETURN;
    END IF;
    PERFORM set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true);
    FOR stored IN SELECT DISTINCT feed FROM streams WHERE feed !~ '^[[:ascii:]]*$' LOOP
        FOR place IN SELECT unnest('{plots, adsb_reports, mlat_reports, surface_reports, system_tracks, interrogations, service_messages, other_records}'::text[]) AS name LOOP
            EXECUTE format('UPDATE %I SET feed = $2 WHERE feed = $1 AND $1 <> $2', place.name) USING stored, mended_text(stored);
        END LOOP;
    END LOOP;
    FOR place IN SELECT * FROM (VALUES
        ('streams', 'feed'), ('streams', 'source'), ('rejects', 'feed'), ('rejects', 'reason'), ('recorded_gaps', 'feed'), ('recorded_gaps', 'cause'),
        ('recorded_gaps', 'detail'), ('kafka_offsets', 'consumer_group'), ('sensors', 'name'), ('editions', 'feed'), ('editions', 'edition'),
        ('definitions', 'name'), ('definitions', 'text'), ('meanings', 'meaning'), ('holds', 'reason')) p (name, field)
    LOOP
        EXECUTE format('UPDATE %1$I SET %2$I = mended_text(%2$I) WHERE %2$I !~ ''^[[:ascii:]]*$''', place.name, place.field);
    END LOOP;
END $$;
DROP FUNCTION mended_text;
