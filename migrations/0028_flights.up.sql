-- Flights as a controller counts them. See docs/flights.md.
SELECT;
