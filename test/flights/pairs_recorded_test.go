package flights_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// pairLimits are the arguments of close_pairs. Times are seconds since 1970.
type pairLimits struct{ from, to, nm, ft, lowest float64 }

// pairRow is a row of close_pairs, or what plain interpolation gives for one.
type pairRow struct {
	flights              [2]string
	first, last, closest float64
	nm, ft               float64
	latitude, longitude  float64
}

// numbered takes the lines of an answer apart, into some texts and then numbers.
func numbered(t *testing.T, answer string, texts int, take func(texts []string, numbers []float64)) {
	t.Helper()
	for line := range strings.Lines(answer) {
		columns := strings.Split(strings.TrimSpace(line), "|")
		var numbers []float64
		for _, column := range columns[texts:] {
			number, err := strconv.ParseFloat(column, 64)
			if err != nil {
				t.Fatalf("%s: %v", line, err)
			}
			numbers = append(numbers, number)
		}
		take(columns[:texts], numbers)
	}
}

func closePairs(t *testing.T, db ts.Database, l pairLimits) (rows []pairRow) {
	t.Helper()
	numbered(t, db.Query(t, fmt.Sprintf(`
		SELECT flight1, flight2, extract(epoch FROM first_time), extract(epoch FROM last_time),
		       extract(epoch FROM closest_time), horizontal_nm, vertical_ft, latitude, longitude
		FROM close_pairs(to_timestamp(%f), to_timestamp(%f), %f, %f, %f)`, l.from, l.to, l.nm, l.ft, l.lowest)), 2,
		func(ids []string, n []float64) {
			rows = append(rows, pairRow{[2]string(ids), n[0], n[1], n[2], n[3], n[4], n[5], n[6]})
		})
	return rows
}

// plainPlace is where straight lines between a flight's sound plots put it at a whole second.
type plainPlace struct {
	latitude, longitude, level float64
	onGround                   bool
}

// plainMoment is two flights at a whole second.
type plainMoment struct {
	second, nm, ft, lower float64
	onGround              bool
}

// plainTraffic is what one radar's plots say, without any of the archive's own interpolation.
type plainTraffic struct {
	places map[string]map[int]plainPlace
	// moments are those of each pair within 15 NM and 3,000 ft, in order. The lower id comes first.
	moments map[[2]string][]plainMoment
}

// plainSeconds interpolates some columns of each flight's sound plots.
func plainSeconds(t *testing.T, db ts.Database, columns, where string) map[string]map[int][]float64 {
	t.Helper()
	seconds, last := map[string]map[int][]float64{}, map[string][]float64{}
	numbered(t, db.Query(t, `SELECT id, extract(epoch FROM time), `+columns+` FROM sound WHERE `+where+` ORDER BY time`), 1,
		func(ids []string, b []float64) {
			id, a := ids[0], last[ids[0]]
			last[id] = b
			if a == nil {
				seconds[id] = map[int][]float64{}
				return
			}
			for second := math.Ceil(a[0]); second <= b[0] && b[0] > a[0] && b[0]-a[0] <= 30; second++ {
				values := make([]float64, len(a)-1)
				for n := range values {
					values[n] = a[n+1] + (b[n+1]-a[n+1])*(second-a[0])/(b[0]-a[0])
				}
				seconds[id][int(second)] = values
			}
		})
	return seconds
}

// plainNM uses the lengths of a degree on WGS-84 at Barcelona, from the usual series.
func plainNM(a, b plainPlace) float64 {
	middle := (a.latitude + b.latitude) / 2 * math.Pi / 180
	north := (b.latitude - a.latitude) * (111132.95 - 559.82*math.Cos(2*middle) + 1.175*math.Cos(4*middle))
	east := (b.longitude - a.longitude) * (111412.84*math.Cos(middle) - 93.5*math.Cos(3*middle))
	return math.Hypot(east, north) / 1852
}

func readPlainTraffic(t *testing.T, db ts.Database) plainTraffic {
	t.Helper()
	db.Query(t, `
		CREATE TABLE sound AS SELECT id, r.* FROM flights, flight_reports(id) r
		WHERE flights.kind = 'real' AND NOT (extrapolated OR position_doubtful)`)
	levels := plainSeconds(t, db, "flight_level", "flight_level IS NOT NULL AND NOT level_doubtful")
	p := plainTraffic{places: map[string]map[int]plainPlace{}, moments: map[[2]string][]plainMoment{}}
	present := map[int][]string{}
	first, last := math.MaxInt, 0
	for id, seconds := range plainSeconds(t, db, "latitude, longitude, (on_ground IS TRUE)::int", "latitude IS NOT NULL") {
		p.places[id] = map[int]plainPlace{}
		for second, v := range seconds {
			if level := levels[id][second]; level != nil {
				p.places[id][second] = plainPlace{v[0], v[1], level[0], v[2] > 0}
				present[second] = append(present[second], id)
				first, last = min(first, second), max(last, second)
			}
		}
	}
	for second := first; second <= last; second++ {
		ids := present[second]
		places := make([]plainPlace, len(ids))
		for n, id := range ids {
			a := p.places[id][second]
			places[n] = a
			for k, b := range places[:n] {
				ft := math.Round(math.Abs(a.level-b.level)*1000) / 10
				if ft >= 3000 || math.Abs(a.latitude-b.latitude) > 0.26 {
					continue
				}
				if nm := plainNM(a, b); nm < 15 {
					key := keyOf([2]string{id, ids[k]})
					moment := plainMoment{float64(second), nm, ft, min(a.level, b.level), a.onGround || b.onGround}
					p.moments[key] = append(p.moments[key], moment)
				}
			}
		}
	}
	return p
}

func keyOf(ids [2]string) [2]string { return [2]string{min(ids[0], ids[1]), max(ids[0], ids[1])} }

// storedError is the error that the manual states for a moment, in NM, feet and levels.
type storedError func(m plainMoment) (nm, ft, levels float64)

// isInside widens the limits by an error, or with a negative sign narrows them.
func (l pairLimits) isInside(m plainMoment, sign float64, allowed storedError) bool {
	nm, ft, levels := allowed(m)
	return m.second >= l.from && m.second < l.to &&
		m.nm < l.nm+sign*nm && m.ft < l.ft+sign*ft && m.lower >= l.lowest-sign*levels
}

// expectPairs checks that every moment that is surely inside the limits is in a row, and that each row begins, ends
// and is closest where it may be. It returns how many rows there are.
func (p plainTraffic) expectPairs(t *testing.T, db ts.Database, l pairLimits, allowed storedError) int {
	t.Helper()
	rows := closePairs(t, db, l)
	byPair := map[[2]string][]pairRow{}
	for _, r := range rows {
		byPair[keyOf(r.flights)] = append(byPair[keyOf(r.flights)], r)
		p.expectRow(t, l, r, allowed)
	}
	for key, moments := range p.moments {
		own := byPair[key]
		for n := 1; n < len(own); n++ {
			if own[n].first-own[n-1].last <= 60 {
				t.Errorf("with %+v, %+v is not a minute after %+v", l, own[n], own[n-1])
			}
		}
		for _, m := range moments {
			for len(own) > 0 && own[0].last < m.second {
				own = own[1:]
			}
			nm, _, _ := allowed(m)
			if l.isInside(m, -1, allowed) && (len(own) == 0 || own[0].first > m.second || own[0].nm > m.nm+nm) {
				t.Errorf("with %+v, %v at %+v is missed by %+v", l, key, m, own)
				break
			}
		}
	}
	return len(rows)
}

func (p plainTraffic) expectRow(t *testing.T, l pairLimits, r pairRow, allowed storedError) {
	t.Helper()
	// Between two seconds, they come nearer than at either by at most this.
	const betweenNM, pathNM = 0.01, 0.3
	var begins, ends, isClosest bool
	before := r.first
	for _, m := range p.moments[keyOf(r.flights)] {
		if m.second <= r.first-1 || m.second >= r.last+1 || !l.isInside(m, 1, allowed) {
			continue
		}
		if m.second-before > 60 {
			t.Errorf("with %+v, %+v goes on after a minute outside", l, r)
		}
		before = m.second
		begins = begins || m.second < r.first+1
		ends = ends || m.second > r.last-1
		nm, ft, _ := allowed(m)
		if m.second == r.closest {
			isClosest = math.Abs(m.nm-r.nm) <= nm && math.Abs(m.ft-r.ft) <= ft+0.1
			own := p.places[r.flights[0]][int(m.second)]
			if off := plainNM(own, plainPlace{latitude: r.latitude, longitude: r.longitude}); off > pathNM {
				t.Errorf("with %+v, the position of %+v is %.2f NM off", l, r, off)
			}
		} else if math.Abs(m.second-r.closest) < 1 {
			isClosest = isClosest || math.Abs(m.nm-r.nm) <= nm+betweenNM
		}
	}
	if !begins || !ends || !isClosest || r.nm >= l.nm || r.ft >= l.ft {
		t.Errorf("with %+v, %+v is invented: its start %t, end %t, closest %t", l, r, begins, ends, isClosest)
	}
}

func TestClosePairsOfBarcelonaAreThoseOfItsPlots(t *testing.T) {
	t.Parallel()
	recording, db := ts.Recording(t, "barcelona-048.ast"), ts.NewArchive(t)
	ts.Radarchive(t, db, "sensor set", "20/129", "--lat", 41.30070233, "--lon", 2.10205819, "--height", 27.257)
	ts.Radarchive(t, db, "import", "--date", "2023-05-02", recording)
	db.Expect(t, `
		SELECT callsign1, callsign2, round(horizontal_nm::numeric, 2)
		FROM close_pairs('2023-05-02', '2023-05-03', within_ft => 2000, lowest_level => 0)
		WHERE (callsign1, callsign2) IN (('BAW473', 'RYR87QD'), ('TRA35B', 'ELY394'))`,
		"BAW473|RYR87QD|2.78\nTRA35B|ELY394|2.94")

	db.Expect(t, `
		WITH whole AS (SELECT * FROM close_pairs('2023-05-02', '2023-05-03', 4, 800)
		               WHERE first_time > '2023-05-02 08:11:17+00' AND last_time < '2023-05-02 08:39:02+00'),
		     part AS (SELECT * FROM close_pairs('2023-05-02 08:11:17+00', '2023-05-02 08:39:02+00', 4, 800))
		SELECT count(*) > 100, (SELECT count(*) FROM (TABLE whole EXCEPT TABLE part) changed) FROM whole`, "t|0")

	const start, end, anyLevel = 1683014400, 1683018000, -100
	plain := readPlainTraffic(t, db)
	exact := func(plainMoment) (nm, ft, levels float64) { return 0.001, 0.11, 0.001 }
	for _, l := range []pairLimits{{start, end, 5, 1000, anyLevel}, {start, end, 5, 2000, 0}, {start, end, 10, 2000, anyLevel}} {
		if count := plain.expectPairs(t, db, l, exact); count < 50 {
			t.Errorf("with %+v, %d pairs are too few to prove anything", l, count)
		}
	}

	stated := func(m plainMoment) (nm, ft, levels float64) {
		if m.nm >= 5 || m.onGround {
			return 0.011 + 0.02*m.nm, 50.2, 1.03
		}
		return 0.011 + 0.005*m.nm, 25.2, 0.53
	}
	random := rand.New(rand.NewPCG(27, 1))
	for range 8 {
		from := start + 2400*random.Float64()
		l := pairLimits{from, from + 300 + 900*random.Float64(), 10 * random.Float64(), 2000 * random.Float64(), anyLevel}
		if random.IntN(2) == 0 {
			l.lowest = 40 * random.Float64()
		}
		plain.expectPairs(t, db, l, stated)
	}

	// Beyond what is stored, both paths' errors add to that.
	ofPaths := func(m plainMoment) (nm, ft, levels float64) {
		nm, ft, levels = stated(m)
		return max(nm, 0.3), max(ft, 250), max(levels, 1.25)
	}
	plain.expectPairs(t, db, pairLimits{start + 600, start + 900, 13, 2600, 3}, ofPaths)
}

func TestClosePairOfARadarWithNoSite(t *testing.T) {
	t.Parallel()
	recording, db := ts.Recording(t, "spain-acas-048.gps"), ts.NewArchive(t)
	ts.Radarchive(t, db, "import", "--date", "2019-06-01", recording)
	db.Expect(t, `
		SELECT round(min(horizontal_nm)::numeric, 2), count(latitude), count(flight1) = count(*)
		FROM close_pairs('2019-06-01', '2019-06-02') WHERE (target1, target2) = ('343085', '3430D8')`, "0.35|0|t")
	db.Expect(t, `
		SELECT count(*) > 0 FROM close_pairs('2019-06-01 09:00+00', '2019-06-01 09:40+00')
		WHERE (target1, target2) = ('343085', '3430D8')`, "t")
	wide := ts.Radarchive(t, db, "sql", `SELECT count(*) FROM close_pairs('2019-06-01', '2019-06-02', within_nm => 20)`)
	wide.Logged("not found for a flight with no latitude")
}
