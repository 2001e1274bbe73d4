package dedup

import (
	"cmp"
	"slices"

	"github.com/radarchive/radarchive/internal/packet"
	"github.com/radarchive/radarchive/storage/raw"
)

// arrival is a packet whose bytes are those of a subject's packet.
type arrival struct {
	raw.Place
	time int64
	// earlier is the arrival with the same bytes that was added before it, or -1.
	earlier int
	// open says that it is yet to be decided, and isCopy what it was stored as.
	open, isCopy      bool
	isStored, expired bool
	// original is the stream of the packet that it has been paired with, or 0.
	original int32
	// takenBy has a bit for each stream that has a copy of it.
	takenBy uint64
}

// class is the arrivals with the same bytes.
type class struct {
	data []byte
	last int
	// isService says that it has no target reports.
	isService bool
}

// matcher pairs copies with originals.
type matcher struct {
	content  Content
	streams  map[int32]*raw.Stream
	classOf  map[string]int
	classes  []class
	arrivals []arrival
	targets  targets
	repeats  map[[2]int32]bool
	// starts has the arrival of each subject's first packet.
	starts map[*subject]int

	// These are reused from class to class.
	alike, seekers, offers []*arrival
	lists                  [][]*arrival
}

func newMatcher(subjects []*subject, streams map[int32]*raw.Stream, content Content) *matcher {
	packets := 0
	for _, s := range subjects {
		packets += len(s.packets)
	}
	m := &matcher{
		content:  content,
		streams:  streams,
		classOf:  make(map[string]int, packets),
		classes:  make([]class, 0, packets),
		arrivals: make([]arrival, 0, 2*packets),
		targets:  targets{},
		repeats:  map[[2]int32]bool{},
		starts:   map[*subject]int{},
	}
	for _, s := range subjects {
		m.addSubject(s)
	}
	return m
}

// addSubject adds an arrival for each packet, in order.
func (m *matcher) addSubject(s *subject) {
	m.starts[s] = len(m.arrivals)
	for i, isCopy := range s.copies.Mask(len(s.packets)) {
		p := &s.packets[i]
		a := arrival{
			Place: raw.Place{Stream: s.stream, Packet: s.numbers.First + int64(i)},
			time:  p.Time, open: s.open[i], isCopy: isCopy, isStored: s.isStored,
		}
		if p.Kind != packet.Received {
			m.arrivals = append(m.arrivals, a)
			continue
		}
		isTarget := m.count(s.stream, p.Data, isCopy)
		n, known := m.classOf[string(p.Data)]
		if !known {
			n = len(m.classes)
			m.classOf[string(p.Data)] = n
			m.classes = append(m.classes, class{data: p.Data, last: -1, isService: !isTarget})
		}
		m.add(n, a)
	}
}

// addStored takes a group that is no subject. It keeps nothing of the packets that no subject has.
func (m *matcher) addStored(g summary, packets []packet.Packet) {
	for i, isCopy := range g.copies.Mask(len(packets)) {
		p := &packets[i]
		if p.Kind != packet.Received {
			continue
		}
		m.count(g.stream, p.Data, isCopy)
		if n, known := m.classOf[string(p.Data)]; known {
			m.add(n, arrival{
				Place: raw.Place{Stream: g.stream, Packet: g.numbers.First + int64(i)},
				time:  p.Time, isCopy: isCopy, isStored: true, expired: g.expired,
			})
		}
	}
}

func (m *matcher) add(class int, a arrival) {
	a.earlier = m.classes[class].last
	m.classes[class].last = len(m.arrivals)
	m.arrivals = append(m.arrivals, a)
}

// count tallies a packet if it has target reports, and says whether it does.
func (m *matcher) count(stream int32, data []byte, isCopy bool) bool {
	category, isTarget := targetCategory(data)
	if !isTarget {
		return false
	}
	t := m.targets.of(origin{stream, m.content.Sensor(data)}, category)
	t.packets++
	if isCopy {
		t.copies++
	}
	return true
}

// match decides the targets first, since they tell whether service messages are of the same sensor.
func (m *matcher) match() {
	for _, isService := range []bool{false, true} {
		for _, c := range m.classes {
			if c.isService == isService && m.arrivals[c.last].earlier >= 0 {
				m.matchClass(c)
			}
		}
	}
}

// original returns the stream that has the original of a subject's packet, or 0.
func (m *matcher) original(s *subject, packet int) int32 {
	return m.arrivals[m.starts[s]+packet].original
}

// byStream returns the arrivals of a class for each stream, in order of time. The stream that was first comes first.
func (m *matcher) byStream(c class) [][]*arrival {
	m.alike = m.alike[:0]
	for i := c.last; i >= 0; i = m.arrivals[i].earlier {
		m.alike = append(m.alike, &m.arrivals[i])
	}
	slices.SortFunc(m.alike, func(a, b *arrival) int {
		return cmp.Or(cmp.Compare(a.Stream, b.Stream), cmp.Compare(a.time, b.time), cmp.Compare(a.Packet, b.Packet))
	})
	m.lists = m.lists[:0]
	start := 0
	for i, a := range m.alike {
		if i+1 == len(m.alike) || m.alike[i+1].Stream != a.Stream {
			m.lists = append(m.lists, m.alike[start:i+1])
			start = i + 1
		}
	}
	slices.SortStableFunc(m.lists, func(a, b []*arrival) int { return cmp.Compare(a[0].time, b[0].time) })
	return m.lists
}

// pairing says which packets of a stream may be copies of which of another's.
type pairing struct{ seeks, offers func(*arrival) bool }

var (
	// Which packet a stored copy belongs to is not stored, so it is found again.
	storedCopies = pairing{
		seeks:  func(a *arrival) bool { return a.isCopy && !a.open },
		offers: func(a *arrival) bool { return a.isStored && !a.isCopy },
	}
	// A copy stays one when the rows of its original expire, or a rebuild would bring them back.
	formerCopies = pairing{
		seeks:  func(a *arrival) bool { return a.isCopy && a.open },
		offers: isOriginal,
	}
	// An original that has copies stays one.
	newCopies = pairing{
		seeks:  func(a *arrival) bool { return a.open && a.takenBy == 0 },
		offers: func(a *arrival) bool { return isOriginal(a) && !a.expired },
	}
)

func isOriginal(a *arrival) bool { return !a.open && !a.isCopy }

func (m *matcher) matchClass(c class) {
	lists := m.byStream(c)
	for i := range lists {
		m.pairWithOthers(c, lists, i, storedCopies)
	}
	for i, own := range lists {
		m.pairWithOthers(c, lists, i, formerCopies)
		m.pairWithOthers(c, lists, i, newCopies)
		for _, a := range own {
			if a.open {
				a.open = false
				a.isCopy = a.original != 0
			}
		}
	}
}

// pairWithOthers finds originals for the arrivals in one of the lists.
func (m *matcher) pairWithOthers(c class, lists [][]*arrival, own int, p pairing) {
	if !slices.ContainsFunc(lists[own], p.seeks) {
		return
	}
	stream := m.streams[lists[own][0].Stream]
	bit := uint64(1) << (own % 64)
	for _, list := range lists {
		other := m.streams[list[0].Stream]
		if !m.mayRepeat(stream, other) || c.isService && m.targets.differ(stream.ID, other.ID, m.content.Sensor(c.data)) {
			continue
		}
		m.seekers, m.offers = m.seekers[:0], m.offers[:0]
		for _, a := range lists[own] {
			if a.original == 0 && p.seeks(a) && !accountsFor(other, a.Place) {
				m.seekers = append(m.seekers, a)
			}
		}
		for _, a := range list {
			if a.takenBy&bit == 0 && p.offers(a) && !accountsFor(stream, a.Place) {
				m.offers = append(m.offers, a)
			}
		}
		// The closest go first, so that one which a network has dropped does not shift the pairs after it.
		paired, most := 0, min(len(m.seekers), len(m.offers))
		for tolerance := window >> 10; tolerance <= window && paired < most; tolerance *= 4 {
			paired += pair(m.seekers, m.offers, tolerance, bit)
		}
		if paired < most && isEstimated(stream, other) && m.content.IsTimed(c.data) {
			paired += pair(m.seekers, m.offers, estimatedWindow, bit)
		}
		if paired > 0 && !c.isService {
			category, _ := targetCategory(c.data)
			m.targets.of(origin{stream.ID, m.content.Sensor(c.data)}, category).copies += paired
		}
	}
}

// pair gives each seeker the earliest offer within a tolerance that its stream, which has a bit, has not taken.
func pair(seekers, offers []*arrival, tolerance int64, bit uint64) (paired int) {
	for _, a := range seekers {
		if a.original != 0 {
			continue
		}
		for len(offers) > 0 && (offers[0].takenBy&bit != 0 || offers[0].time < a.time-tolerance) {
			offers = offers[1:]
		}
		if len(offers) > 0 && offers[0].time <= a.time+tolerance {
			offers[0].takenBy |= bit
			a.original = offers[0].Stream
			paired++
		}
	}
	return paired
}

func (m *matcher) mayRepeat(a, b *raw.Stream) bool {
	if a == b {
		return false
	}
	key := [2]int32{a.ID, b.ID}
	may, known := m.repeats[key]
	if !known {
		may = mayRepeat(a, b)
		m.repeats[key] = may
	}
	return may
}
