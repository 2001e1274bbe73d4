//go:build unix

package faults

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	ts "github.com/radarchive/radarchive/test/testservices"
)

func newStorm(t *testing.T) *storm {
	s := &storm{primary: ts.OwnPrimary(t), toKafka: &proxy{}}
	var options []ts.KafkaOptions
	var addresses []string
	for range 3 {
		inner, outer := ts.FreePort(), ts.FreePort()
		options = append(options, ts.KafkaOptions{
			Listeners: []ts.Listener{{Name: "PROXIED", Protocol: "PLAINTEXT", Port: inner, Advertised: outer}},
			Settings:  map[string]string{"min.insync.replicas": "2", "transaction.state.log.min.isr": "2", "transaction.abort.timed.out.transaction.cleanup.interval.ms": "1000"},
		})
		s.toKafka.serve(t, outer, ts.Loopback(inner), kafkaFrames)
		addresses = append(addresses, ts.Loopback(outer))
	}
	s.cluster = ts.OwnCluster(t, options...)
	s.toArchive = newProxy(t, ts.FreePort(), s.primary.Address(), postgresFrames)
	s.route = route{t, strings.Join(addresses, ","), ts.Name(), onHosts(t, s.primary.NewDatabase(t), s.toArchive.address), s.cluster[0]}
	s.standby = s.primary.MustStandby(t)
	createTopic(t, s.broker, s.topic, stormPartitions)
	s.s3 = ts.SharedS3(t) // which no other test here uses
	s.location = s.s3.NewLocation(t, false)
	ts.Radarchive(t, s.db, "cold set", s.location)
	ts.Radarchive(t, s.db, "cold listen", ts.Loopback(ts.FreePort()), ts.Loopback(ts.FreePort()), ts.Loopback(ts.FreePort()))
	return s
}

// try is for a fault, which runs beside the test and so cannot end it.
func (s *storm) try(errs ...error) bool {
	err := cmp.Or(errs...)
	if err != nil {
		s.Error(err)
	}
	return err == nil
}

func (s *storm) restartDatabase(stop func(*ts.Postgres) error) func(*rand.Rand) {
	return func(*rand.Rand) {
		s.postgresBusy.Lock()
		defer s.postgresBusy.Unlock()
		s.try(stop(s.primary), s.primary.Start())
	}
}

// failOver moves the database's address to its standby, which gets a standby in turn.
func (s *storm) failOver(random *rand.Rand) {
	s.postgresBusy.Lock()
	defer s.postgresBusy.Unlock()
	s.try(s.standby.FallBehind(s.Context()))
	time.Sleep(time.Second + time.Duration(random.Int64N(int64(2*time.Second))))
	s.try(s.primary.Crash())
	s.toArchive.moved.Store(new(s.standby.Address()))
	s.try(s.standby.Promote(s.Context()), s.primary.Remove())
	s.primary = s.standby
	if standby, err := s.primary.Standby(s); s.try(err) {
		s.standby = standby
	}
}

func (s *storm) restartBroker(stop func(*ts.Kafka) error) func(*rand.Rand) {
	return s.strikeBroker(func(k *ts.Kafka) { s.try(stop(k), k.Start()) })
}

// pauseBroker makes a leader that does not know that it has been deposed.
func (s *storm) pauseBroker(random *rand.Rand) {
	s.strikeBroker(func(k *ts.Kafka) {
		s.try(k.Signal(syscall.SIGSTOP))
		time.Sleep(6 * time.Second)
		s.try(k.Signal(syscall.SIGCONT))
	})(random)
}

func (s *storm) strikeBroker(strike func(*ts.Kafka)) func(*rand.Rand) {
	return func(random *rand.Rand) {
		s.kafkaBusy.Lock()
		defer s.kafkaBusy.Unlock()
		strike(s.cluster[random.IntN(len(s.cluster))])
		s.awaitPartitions(func(p kafka.Partition) bool { return len(p.Isr) == len(s.cluster) }, func() {})
	}
}

// awaitPartitions prods the cluster until each partition is as wanted.
func (s *storm) awaitPartitions(wanted func(kafka.Partition) bool, prod func()) {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(300 * time.Millisecond) {
		prod()
		m, err := s.broker.Client().Metadata(s.Context(), &kafka.MetadataRequest{Topics: []string{s.topic}})
		if err == nil && len(m.Topics[0].Partitions) > 0 && !slices.ContainsFunc(m.Topics[0].Partitions, func(p kafka.Partition) bool { return !wanted(p) }) {
			return
		}
	}
	s.Error("the cluster does not settle")
}

// changeLeaders gives each partition's lead to a broker at random.
func (s *storm) changeLeaders(random *rand.Rand) {
	s.kafkaBusy.Lock()
	defer s.kafkaBusy.Unlock()
	order, election := &kafka.AlterPartitionReassignmentsRequest{Topic: s.topic, Timeout: 10 * time.Second}, &kafka.ElectLeadersRequest{Topic: s.topic, Timeout: 10 * time.Second}
	for partition := range stormPartitions {
		first := random.IntN(3)
		order.Assignments = append(order.Assignments, kafka.AlterPartitionReassignmentsRequestAssignment{
			PartitionID: partition, BrokerIDs: []int{1 + first, 1 + (first+1)%3, 1 + (first+2)%3},
		})
		election.Partitions = append(election.Partitions, partition)
	}
	client := s.broker.Client()
	s.awaitPartitions(func(p kafka.Partition) bool { return p.Leader.ID == order.Assignments[p.ID].BrokerIDs[0] }, func() {
		_, _ = client.AlterPartitionReassignments(s.Context(), order) // the leaders show whether these have worked
		_, _ = client.ElectLeaders(s.Context(), election)
	})
}
