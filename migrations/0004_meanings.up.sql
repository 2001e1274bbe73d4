-- What codes stand for. Writers fill this from the definitions, for each edition that they meet.

CREATE TABLE meanings (
    category smallint NOT NULL,
    path     text NOT NULL,
    value    bigint NOT NULL,
    edition  text NOT NULL,
    recency  smallint NOT NULL,
    meaning  text NOT NULL,
    PRIMARY KEY (category, path, value, edition)
);
COMMENT ON TABLE meanings IS 'What the values of coded fields stand for, in the editions that the archive has met';
COMMENT ON COLUMN meanings.path IS 'As decode nests it, such as 020/TYP';
COMMENT ON COLUMN meanings.recency IS 'Higher for a later edition';

CREATE FUNCTION meaning(category integer, path text, value bigint, edition text DEFAULT NULL) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT m.meaning FROM meanings m
        WHERE (m.category, m.path, m.value) = ($1, $2, $3) AND m.edition = coalesce($4, m.edition)
        ORDER BY m.recency DESC LIMIT 1);
COMMENT ON FUNCTION meaning IS 'What a code stands for, such as meaning(48, ''020/TYP'', detection); by default in the latest edition met';

CREATE FUNCTION warnings(category integer, codes smallint[]) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN ARRAY(SELECT coalesce(meaning($1, '030', code), 'code ' || code) FROM unnest($2) WITH ORDINALITY c (code, n) ORDER BY n);
COMMENT ON FUNCTION warnings IS 'warning_codes in words: warnings(category, warning_codes)';
