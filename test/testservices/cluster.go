package testservices

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

// node is a broker's place in its cluster.
type node struct {
	id int
	// controllers has the address of each node's controller, by id from 1.
	controllers []string
}

func (n node) voters() string {
	var voters []string
	for i, address := range n.controllers {
		voters = append(voters, fmt.Sprintf("%d@%s", i+1, address))
	}
	return strings.Join(voters, ",")
}

// OwnCluster starts a broker for each of the options, for one test. They are never containers.
func OwnCluster(tb testing.TB, options ...KafkaOptions) []*Kafka {
	tb.Helper()
	SkipIfShort(tb, "Kafka")
	var controllers []string
	for range options {
		controllers = append(controllers, Loopback(FreePort()))
	}
	brokers := make([]*Kafka, len(options))
	var starting errgroup.Group
	for i, o := range options {
		starting.Go(func() (err error) {
			brokers[i], err = startNode(o, node{i + 1, controllers}, false, afterTest(tb))
			return err
		})
	}
	return must(tb, brokers, starting.Wait())
}

// Segment returns the path of the first file of a partition, on a broker of OwnCluster.
func (k *Kafka) Segment(topic string, partition int) string {
	return filepath.Join(k.process.(*localKafka).folder, "data", fmt.Sprintf("%s-%d", topic, partition), "00000000000000000000.log")
}

// Signal sends one to a running broker of OwnCluster.
func (k *Kafka) Signal(s os.Signal) error { return k.process.(*localKafka).running.Process.Signal(s) }
