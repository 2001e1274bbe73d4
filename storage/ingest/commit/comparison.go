package commit

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/radarchive/radarchive/internal/database"
	"github.com/radarchive/radarchive/internal/sensor"
)

// Batches that compare their packets with stored ones commit one after the other if they have a sensor in common.
const (
	// lockComparisons stands for all sensors.
	lockComparisons = `SELECT pg_advisory_xact_lock('streams'::regclass::oid::bigint)`
	lockSomeSensors = `SELECT pg_advisory_xact_lock_shared('streams'::regclass::oid::bigint)`
	lockSensors     = `SELECT pg_advisory_xact_lock('streams'::regclass::oid::integer, id) FROM unnest($1::integer[]) id`
	// maxSensorLocks spares the server's table of locks. Damage can invent sensors without end.
	maxSensorLocks = 256
)

// comparison is how a batch's packets were searched for among those of other feeds.
type comparison struct {
	sensors []sensor.ID
	check   func(context.Context, database.Querier) error
}

// Compared has the commit call check, while no other batch that compares packets of the sensors can commit.
// check returns ErrStale if the batch has to be made again.
func (b *Batch) Compared(sensors []sensor.ID, check func(context.Context, database.Querier) error) {
	b.compared = comparison{sensors, check}
}

func (b *Batch) queueComparisonLocks(q *pgx.Batch) {
	sensors := slices.Clone(b.compared.sensors)
	all := b.sharing.changes.Len() > 0
	for _, s := range b.sharing.searched {
		own := b.claim(s.stream).sensors
		sensors = append(sensors, own...)
		all = all || len(own) == 0 // it may overlap any recording
	}
	slices.Sort(sensors)
	sensors = slices.Compact(sensors)
	switch {
	case all || len(sensors) > maxSensorLocks:
		q.Queue(lockComparisons)
	case len(sensors) > 0:
		q.Queue(lockSomeSensors)
		q.Queue(lockSensors, sensors)
	}
}
