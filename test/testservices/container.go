package testservices

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
)

// The images of docker-compose.yml. RADARCHIVE_KAFKA_IMAGE and RADARCHIVE_POSTGRES_IMAGE override them, as they do there.
const (
	KafkaImage    = "apache/kafka:4.1.1"
	PostgresImage = "timescale/timescaledb:2.28.3-pg17"
)

var useDocker = sync.OnceValue(func() (healthy bool) {
	if mode := os.Getenv(modeVariable); mode != "" {
		return mode == "docker"
	}
	defer func() { _ = recover() }() // testcontainers panics when it finds no socket
	provider, err := testcontainers.NewDockerProvider()
	return err == nil && provider.Health(context.Background()) == nil
})

// dockerProcess publishes its ports on loopback under fixed numbers, which survive a restart.
type dockerProcess struct {
	request   testcontainers.ContainerRequest
	container testcontainers.Container
}

func newContainer(imageVariable, image string, ports map[int]int, request testcontainers.ContainerRequest) *dockerProcess {
	request.Image = cmp.Or(os.Getenv(imageVariable), image)
	bindings := network.PortMap{}
	for inside, outside := range ports {
		port := fmt.Sprintf("%d/tcp", inside)
		request.ExposedPorts = append(request.ExposedPorts, port)
		bindings[network.MustParsePort(port)] = []network.PortBinding{{HostIP: netip.MustParseAddr("127.0.0.1"), HostPort: strconv.Itoa(outside)}}
	}
	request.HostConfigModifier = func(host *container.HostConfig) { host.PortBindings = bindings }
	return &dockerProcess{request: request}
}

func (p *dockerProcess) start(ctx context.Context) (err error) {
	if p.container != nil {
		return p.container.Start(ctx)
	}
	p.container, err = testcontainers.GenericContainer(ctx, testcontainers.GenericContainerRequest{ContainerRequest: p.request, Started: true})
	return err
}

func (p *dockerProcess) stop(ctx context.Context, crash bool) error {
	grace := time.Minute
	if crash {
		grace = 0
	}
	return p.container.Stop(ctx, &grace)
}

func (p *dockerProcess) remove() error {
	return testcontainers.TerminateContainer(p.container, testcontainers.StopTimeout(0))
}
