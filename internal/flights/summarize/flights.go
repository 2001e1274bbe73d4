package summarize

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
	"github.com/radarchive/radarchive/internal/track/associate"
)

// flight is a row of flights.
type flight struct {
	ID           string     `json:"id"`
	Address      *string    `json:"address"`
	Callsign     *string    `json:"callsign"`
	Squawk       *string    `json:"squawk"`
	Kind         string     `json:"kind"`
	FirstSeen    time.Time  `json:"first_seen"`
	LastSeen     time.Time  `json:"last_seen"`
	Reports      int64      `json:"reports"`
	Sensors      []string   `json:"sensors"`
	LowestLevel  *float64   `json:"lowest_level"`
	HighestLevel *float64   `json:"highest_level"`
	Callsigns    []string   `json:"callsigns"`
	Squawks      []string   `json:"squawks"`
	Emergencies  []string   `json:"emergencies"`
	Advisories   int64      `json:"advisories"`
	South        *float64   `json:"south"`
	West         *float64   `json:"west"`
	North        *float64   `json:"north"`
	East         *float64   `json:"east"`
	LastDetected *time.Time `json:"last_detected"`
	Airborne     *bool      `json:"airborne"`
	Target       *string    `json:"target"`
}

const flightColumns = "address callsign squawk kind first_seen last_seen reports sensors lowest_level highest_level " +
	"callsigns squawks emergencies advisories south west north east last_detected airborne target"

// sumStats returns the facts of some tracklets together.
func sumStats(tracklets []*tracklet) (sum associate.Stats) {
	sum = associate.Stats{Kind: tracklets[0].Kind, First: tracklets[0].First, Last: tracklets[0].Last}
	sum.IsJudged = true
	var addresses associate.Tally
	for _, l := range tracklets {
		sum.First, sum.Last = min(sum.First, l.First), max(sum.Last, l.Last)
		sum.Count += l.Count
		sum.Advisories += l.Advisories
		sum.FlownNM += l.FlownNM
		sum.Steady += l.Steady
		sum.Add(&l.Traits)
		sum.Sensors = append(sum.Sensors, l.Sensors...)
		sum.Emergencies = append(sum.Emergencies, l.Emergencies...)
		if l.Address != "" {
			addresses.Add(l.Address, int32(l.Count))
		}
		sum.Callsigns.AddAll(l.Callsigns)
		sum.Squawks.AddAll(l.Squawks)
		if l.Lowest != nil {
			sum.IncludeLevel(*l.Lowest)
			sum.IncludeLevel(*l.Highest)
		}
		if l.Area != nil {
			sum.Area = sum.Area.Cover(*l.Area)
		}
	}
	if len(addresses.Values) > 0 {
		sum.Address = addresses.Ranked()[0]
	}
	return sum
}

// flightOf returns nil for a chain that is no flight.
func flightOf(c *chain) *flight {
	sum := sumStats(c.tracklets)
	if !sum.IsFlight() {
		return nil
	}
	f := &flight{
		ID: c.id, Address: database.OrNull(sum.Address), Kind: associate.Kinds[sum.Kind],
		FirstSeen: timeOf(sum.First), LastSeen: timeOf(sum.Last),
		Reports: sum.Count, Sensors: []string{}, Callsigns: sum.Callsigns.Ranked(), Squawks: sum.Squawks.Ranked(),
		Emergencies: append([]string{}, distinct(sum.Emergencies)...), Advisories: sum.Advisories,
	}
	if sum.IsVehicle() {
		f.Kind = associate.Kinds[associate.Vehicle]
	}
	if sum.IsJudged {
		f.LastDetected = new(timeOf(max(sum.First, sum.LastDetected)))
		f.Airborne = new(sum.HasFlown())
		f.Target = database.OrNull(targetOf(c, sum.Address))
	}
	if len(f.Callsigns) > 0 {
		f.Callsign = &f.Callsigns[0]
	}
	if len(f.Squawks) > 0 {
		f.Squawk = &f.Squawks[0]
	}
	for _, id := range distinct(sum.Sensors) {
		if id != sensor.None {
			f.Sensors = append(f.Sensors, id.String())
		}
	}
	if sum.Lowest != nil {
		f.LowestLevel, f.HighestLevel = new(float64(*sum.Lowest)), new(float64(*sum.Highest))
	}
	if a := sum.Area; a != nil {
		f.South, f.North = roundOutwards(a.South, -1, 90), roundOutwards(a.North, 1, 90)
		f.West, f.East = roundOutwards(a.West, -1, 180), roundOutwards(a.East, 1, 180)
	}
	return f
}

// targetOf is the commonest name of those tracklets that have the flight's address, if it has one.
func targetOf(c *chain, address string) string {
	var names associate.Tally
	for _, t := range c.tracklets {
		if name := t.Name(); name != "" && t.Address == address {
			names.Add(name, int32(t.Count))
		}
	}
	if len(names.Values) == 0 {
		return ""
	}
	return names.Ranked()[0]
}

// roundOutwards rounds an edge to 0.0001°, so that the area holds the positions that tracklets keep less exactly.
func roundOutwards(degrees float32, sign, limit float64) *float64 {
	return new(sign * min(limit, math.Ceil(sign*float64(degrees)*1e4+0.1)/1e4))
}

func distinct[T cmp.Ordered](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// replaceFlights replaces the flights that had some ids. A flight that stays keeps its row, which a user's table may refer to.
func replaceFlights(q *pgx.Batch, had []flightID, flights []*flight) {
	stays := map[string]bool{}
	for _, f := range flights {
		stays[f.ID] = true
	}
	var gone []string
	for _, id := range had {
		if !stays[id.ID] {
			gone = append(gone, id.ID)
		}
	}
	q.Queue(`DELETE FROM flights WHERE id = ANY ($1)`, gone)
	if len(flights) > 0 {
		given := "excluded." + strings.Join(strings.Fields(flightColumns), ", excluded.")
		q.Queue(`
			INSERT INTO flights SELECT * FROM json_populate_recordset(NULL::flights, $1)
			ON CONFLICT (id) DO UPDATE SET (`+columnList(flightColumns)+`) = (`+given+`) WHERE flights IS DISTINCT FROM excluded`, flights)
	}
}

// isFixed says that the chain is a fixed transponder that no sensor flags as one.
func (c *chain) isFixed() bool {
	if slices.ContainsFunc(c.tracklets, func(t *tracklet) bool { return t.HasMoved }) { // as nearly all have
		return false
	}
	sum := sumStats(c.tracklets)
	return sum.IsFixed()
}
