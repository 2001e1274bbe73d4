-- The separation of flights that come near each other. See docs/flights.md.
SELECT;
