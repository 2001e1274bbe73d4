package testservices

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/testcontainers/testcontainers-go"
)

// Kafka is a broker in KRaft mode.
type Kafka struct {
	server
	// Address is its plain-text listener.
	Address string
}

// KafkaOptions add to a broker.
type KafkaOptions struct {
	Listeners []Listener
	// Settings are broker properties. In their values, $FILES is the folder that holds Files.
	Settings map[string]string
	Files    map[string][]byte
}

// Listener is a further port of a broker.
type Listener struct {
	Name, Protocol string
	// Advertised is the port that clients are sent to: Port, or a proxy in front of it.
	Port, Advertised int
}

// SharedKafka returns the broker that a package's tests share. They must not stop it.
var SharedKafka = ShareKafka(func() KafkaOptions { return KafkaOptions{} })

// ShareKafka returns a function like SharedKafka, for a broker with options.
func ShareKafka(options func() KafkaOptions) func(testing.TB) *Kafka {
	start := sync.OnceValues(func() (*Kafka, error) { return startKafka(options(), atExit) })
	return func(tb testing.TB) *Kafka {
		tb.Helper()
		SkipIfShort(tb, "Kafka")
		k, err := start()
		return must(tb, k, err)
	}
}

// OwnKafka starts a broker for one test.
func OwnKafka(tb testing.TB, o KafkaOptions) *Kafka {
	tb.Helper()
	SkipIfShort(tb, "Kafka")
	k, err := startKafka(o, afterTest(tb))
	return must(tb, k, err)
}

// Name returns a topic or group name that no other test uses.
func Name() string { return "test." + strings.ToLower(rand.Text()[:10]) }

// Client returns a client for a test's own requests.
func (k *Kafka) Client() *kafka.Client {
	// kafka-go also gives up on a request for metadata after MetadataTTL, so it must suit a busy broker.
	return &kafka.Client{Addr: kafka.TCP(k.Address), Timeout: 30 * time.Second, Transport: &kafka.Transport{MetadataTTL: 5 * time.Second, IdleTimeout: time.Second}}
}

func startKafka(o KafkaOptions, later func(func() error)) (*Kafka, error) {
	return startNode(o, node{1, []string{Loopback(FreePort())}}, useDocker(), later)
}

func startNode(o KafkaOptions, n node, inContainer bool, later func(func() error)) (*Kafka, error) {
	port := FreePort()
	k := &Kafka{Address: Loopback(port)}
	k.ready = func(ctx context.Context) error {
		conn, err := (&kafka.Dialer{Timeout: 2 * time.Second}).DialContext(ctx, "tcp", k.Address)
		if err != nil {
			return err
		}
		defer conn.Close()
		brokers, err := conn.Brokers()
		if err == nil && len(brokers) == 0 {
			err = errors.New("the broker has not registered yet")
		}
		return err
	}
	o.Listeners = append([]Listener{{"PLAINTEXT", "PLAINTEXT", port, port}}, o.Listeners...)
	var err error
	if inContainer {
		k.process = kafkaContainer(o, n)
	} else if k.process, err = newLocalKafka(o, n); err != nil {
		return nil, err
	}
	later(k.process.remove)
	return k, k.Start()
}

const kafkaHeap = "-Xms256m -Xmx512m -XX:+UseSerialGC"

func (o KafkaOptions) properties(n node, bind, files string) map[string]string {
	controller, replicas := n.controllers[n.id-1], strconv.Itoa(len(n.controllers))
	listeners, protocols := []string{"CONTROLLER://" + controller}, []string{"CONTROLLER:PLAINTEXT"}
	var advertised []string
	for _, l := range o.Listeners {
		listeners = append(listeners, fmt.Sprintf("%s://%s:%d", l.Name, bind, l.Port))
		advertised, protocols = append(advertised, l.Name+"://"+Loopback(l.Advertised)), append(protocols, l.Name+":"+l.Protocol)
	}
	properties := map[string]string{
		"node.id": strconv.Itoa(n.id), "process.roles": "broker,controller", "controller.quorum.voters": n.voters(),
		"controller.listener.names": "CONTROLLER", "inter.broker.listener.name": "PLAINTEXT",
		"listeners": strings.Join(listeners, ","), "advertised.listeners": strings.Join(advertised, ","),
		"listener.security.protocol.map": strings.Join(protocols, ","),
		"default.replication.factor":     replicas, "transaction.state.log.replication.factor": replicas, "transaction.state.log.min.isr": "1", "transaction.state.log.num.partitions": "1",
		"offsets.topic.replication.factor": replicas, "offsets.topic.num.partitions": "1", "group.initial.rebalance.delay.ms": "0",
		"broker.heartbeat.interval.ms": "500", "broker.session.timeout.ms": "4000", "log.cleaner.dedupe.buffer.size": "4194304",
	}
	maps.Copy(properties, o.Settings)
	for name, value := range properties {
		properties[name] = strings.ReplaceAll(value, "$FILES", files)
	}
	return properties
}

func kafkaContainer(o KafkaOptions, n node) process {
	request := testcontainers.ContainerRequest{Env: map[string]string{"KAFKA_HEAP_OPTS": kafkaHeap, "KAFKA_JVM_PERFORMANCE_OPTS": "-server"}}
	for name, value := range o.properties(n, "", "/tmp") {
		request.Env["KAFKA_"+strings.NewReplacer(".", "_", "_", "__", "-", "___").Replace(strings.ToUpper(name))] = value
	}
	for name, content := range o.Files {
		request.Files = append(request.Files, testcontainers.ContainerFile{Reader: strings.NewReader(string(content)), ContainerFilePath: "/tmp/" + name, FileMode: 0o644})
	}
	ports := map[int]int{}
	for _, l := range o.Listeners {
		ports[l.Port] = l.Port
	}
	return newContainer("RADARCHIVE_KAFKA_IMAGE", KafkaImage, ports, request)
}

type localKafka struct {
	child
	jars string
}

func newLocalKafka(o KafkaOptions, n node) (*localKafka, error) {
	jars, err := kafkaJars()
	if err != nil {
		return nil, err
	}
	k := &localKafka{jars: jars}
	if k.folder, err = os.MkdirTemp("", "radarchive-test-kafka-"); err != nil {
		return nil, err
	}
	config := "log.dirs=" + filepath.ToSlash(filepath.Join(k.folder, "data")) + "\n"
	for name, value := range o.properties(n, "127.0.0.1", filepath.ToSlash(k.folder)) {
		config += name + "=" + value + "\n"
	}
	files := map[string][]byte{"server.properties": []byte(config)}
	maps.Copy(files, o.Files)
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(k.folder, name), content, 0o600); err != nil {
			return nil, err
		}
	}
	format := k.java("kafka.tools.StorageTool", "format", "--cluster-id", "cmFkYXJjaGl2ZS10ZXN0cw", "--config", "server.properties")
	if output, err := format.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("format Kafka's storage: %w: %s", err, output)
	}
	return k, nil
}

func (k *localKafka) java(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), "java", strings.Fields(kafkaHeap)...)
	if !benchmarking() {
		// A test's broker ends before the optimizing compiler has earned back its time.
		cmd.Args = append(cmd.Args, "-XX:TieredStopAtLevel=1")
	}
	cmd.Args = append(cmd.Args, "-cp", filepath.Join(k.jars, "*"))
	cmd.Args = append(cmd.Args, args...)
	cmd.Dir = k.folder
	return cmd
}

func (k *localKafka) start(context.Context) error {
	k.running = k.java("kafka.Kafka", "server.properties")
	return k.running.Start()
}

// kafkaJars has Maven fetch the broker that pom.xml names, once for each user.
func kafkaJars() (string, error) {
	_, version, _ := strings.Cut(KafkaImage, ":")
	version = cmp.Or(os.Getenv("RADARCHIVE_TEST_KAFKA"), version)
	return inCache("kafka-"+version, func(jars string) error {
		_, noJava := exec.LookPath("java")
		_, noMaven := exec.LookPath("mvn")
		_, noJars := os.Stat(jars)
		switch {
		case noJava != nil || noJars != nil && noMaven != nil:
			return fmt.Errorf("the Kafka broker is %w: install Docker, or Java 17 and Maven", errMissing)
		case noJars == nil:
			return nil
		}
		maven := exec.CommandContext(context.Background(), "mvn", "--quiet", "--batch-mode",
			"--file", filepath.Join(Root(), "test", "testservices", "pom.xml"),
			"dependency:copy-dependencies", "-Dkafka.version="+version, "-DoutputDirectory="+jars+".part")
		if output, err := maven.CombinedOutput(); err != nil {
			return fmt.Errorf("fetch Kafka with Maven: %w: %s", err, output)
		}
		return os.Rename(jars+".part", jars)
	})
}
