package web

import (
	"maps"
	"slices"
)

// Routes are the server's own, such as "GET /", so that tests cover a new one unasked.
func Routes() []string { return slices.Sorted(maps.Keys(new(server).routes())) }
