-- A flight's stored path. See docs/flights.md.
SELECT;
