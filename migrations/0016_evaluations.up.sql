-- How each sensor did on each day. See docs/evaluation.md.

CREATE TABLE pending_evaluations (
    day        timestamptz PRIMARY KEY,
    round      bigint NOT NULL,
    not_before timestamptz NOT NULL DEFAULT '-infinity'
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 500);
COMMENT ON TABLE pending_evaluations IS 'Days whose evaluations are out of date. A round of summaries notes them in its own transaction';
COMMENT ON COLUMN pending_evaluations.round IS 'The last that changed the day';
COMMENT ON COLUMN pending_evaluations.not_before IS 'Until then archivers leave the day alone, since one is at work on it or has just done it';

CREATE TABLE evaluations (
    day                        date,
    sensor                     text COLLATE "C",
    category                   smallint,
    sac                        smallint NOT NULL,
    sic                        smallint NOT NULL,
    sampled                    boolean NOT NULL,
    reference                  text,
    reference_sd_m             double precision,
    reports                    bigint NOT NULL,
    compared                   bigint NOT NULL,
    flights                    bigint NOT NULL,
    unreferenced               bigint NOT NULL,
    update_interval_s          double precision,
    expected                   bigint NOT NULL,
    missed                     bigint NOT NULL,
    detection_rate             double precision,
    long_gaps                  bigint,
    position_median_m          double precision,
    position_p95_m             double precision,
    position_rms_m             double precision,
    along_median_m             double precision,
    along_rms_m                double precision,
    across_median_m            double precision,
    across_rms_m               double precision,
    squawk_present             double precision,
    squawk_right               double precision,
    level_present              double precision,
    level_right                double precision,
    identity_present           double precision,
    identity_right             double precision,
    range_bias_m               double precision,
    range_gain_m_per_nm        double precision,
    azimuth_bias_deg           double precision,
    time_bias_s                double precision,
    range_bias_margin_m        double precision,
    range_gain_margin_m_per_nm double precision,
    azimuth_bias_margin_deg    double precision,
    time_bias_margin_s         double precision,
    range_sd_m                 double precision,
    azimuth_sd_deg             double precision,
    range_error_m              double precision,
    azimuth_error_deg          double precision,
    likely_site                jsonb,
    rules                      jsonb NOT NULL,
    notes                      text[] NOT NULL,
    PRIMARY KEY (sensor, category, day)
);
CREATE INDEX ON evaluations (day);
COMMENT ON TABLE evaluations IS 'A row for each sensor and UTC day. From reference on, the columns are keys of radarchive evaluate --output json, and NULL for a reason that notes gives';
COMMENT ON COLUMN evaluations.sensor IS 'SAC/SIC';
COMMENT ON COLUMN evaluations.sampled IS 'The day had many reports, and was judged on 150 s of each hour. The counts are then those of the sample';
COMMENT ON COLUMN evaluations.rules IS 'Those that were checked, without examples';

CREATE VIEW evaluation_alerts AS
SELECT e.day, e.sensor, e.category, departure.*
FROM evaluations e, LATERAL (
    SELECT measure, min(value) FILTER (WHERE day = e.day) AS value, percentile_cont(0.5) WITHIN GROUP (ORDER BY value) FILTER (WHERE day < e.day) AS usual,
           min(margin) FILTER (WHERE day = e.day) AS margin, percentile_cont(0.5) WITHIN GROUP (ORDER BY margin) FILTER (WHERE day < e.day) AS usual_margin, least_change
    FROM (SELECT * FROM evaluations d WHERE (d.sensor, d.category, d.reference) = (e.sensor, e.category, e.reference) AND d.day BETWEEN e.day - 28 AND e.day) d,
         LATERAL (VALUES ('range_bias_m', range_bias_m, range_bias_margin_m, 30), ('range_gain_m_per_nm', range_gain_m_per_nm, range_gain_margin_m_per_nm, 0.5),
                         ('azimuth_bias_deg', azimuth_bias_deg, azimuth_bias_margin_deg, 0.04), ('time_bias_s', time_bias_s, time_bias_margin_s, 0.1),
                         ('detection_rate', detection_rate, 2 * sqrt((detection_rate * (1 - detection_rate) + 1.0 / (expected + 1)) / (expected + 1)), 0.03)
                 ) measures (measure, value, margin, least_change)
    WHERE value IS NOT NULL GROUP BY measure, least_change HAVING count(*) FILTER (WHERE day < e.day) >= 3
) compared, LATERAL (
    SELECT measure, value, usual
    WHERE CASE measure WHEN 'detection_rate' THEN usual - value ELSE abs(value - usual) END > greatest(least_change, 1.5 * (margin + usual_margin))
) departure;
COMMENT ON VIEW evaluation_alerts IS 'The days on which a radar''s bias changed, or a sensor''s detection fell, by more than matters and more than chance explains';
COMMENT ON COLUMN evaluation_alerts.usual IS 'The median of the 28 days before, of those with the same reference. It takes three';

DO $$
DECLARE
    given record;
BEGIN
    FOR given IN SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'summaries'::regclass LOOP
        EXECUTE format('GRANT %s ON pending_evaluations, evaluations, evaluation_alerts TO %s', given.privilege_type, given.role);
    END LOOP;
END $$;
