-- Outliers. See docs/flights.md.
SELECT;
