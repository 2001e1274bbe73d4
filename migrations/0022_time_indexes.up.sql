-- The indexes on time get the plain minmax operator class. With minmax_multi, PostgreSQL forgets a row that is inserted
-- into a range of pages while that range is being summarized, and a query by time can then miss the row.
-- Building them anew also brings back the rows that were forgotten.
--
-- A small row may fill a gap in an older page, which widens that page's range. So a range now has few pages.
DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY '{plots, adsb_reports, mlat_reports, surface_reports, system_tracks, interrogations, service_messages, other_records}'::text[] LOOP
        EXECUTE format('DROP INDEX IF EXISTS %I', name || '_by_time');
        EXECUTE format('CREATE INDEX %I ON %I USING brin (time) WITH (pages_per_range = 4)', name || '_by_time', name);
    END LOOP;
END $$;
