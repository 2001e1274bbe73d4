package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/radarchive/radarchive/pipeline"
	"github.com/radarchive/radarchive/storage"
)

func ExampleImport() {
	ctx := context.Background()
	intake, err := pipeline.Input{Sources: []pipeline.Source{{Location: "testdata/plots.txt"}}}.Open(ctx)
	if err != nil {
		log.Panic(err)
	}
	defer intake.Close()
	a, err := storage.Open(ctx, storage.Options{Location: os.Getenv("RADARCHIVE_DB")}) // a URL or a folder
	if err != nil {
		log.Panic(err)
	}
	defer a.Close()
	stored, err := pipeline.Import(ctx, intake, a)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(stored.Packets, "packets gave", stored.Rows["plots"], "plots")
	// Output: 3 packets gave 3 plots
}

// This publishes a live feed until Ctrl-C.
func ExampleIngestor() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	intake, err := pipeline.Input{Sources: []pipeline.Source{{Feed: "north", Location: "udp://127.0.0.1:8600"}}}.Open(ctx)
	if err != nil {
		log.Panic(err)
	}
	defer intake.Close()
	ingestor := pipeline.Ingestor{Kafka: pipeline.Kafka{Brokers: []string{"localhost:9092"}}}
	if _, err := ingestor.Run(ctx, intake); err != nil {
		log.Panic(err)
	}
}

// This stores the default topic until Ctrl-C.
func ExampleArchiver() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	a, err := storage.Open(ctx, storage.Options{Location: "postgres://radarchive@localhost/radarchive"})
	if err != nil {
		log.Panic(err)
	}
	defer a.Close()
	archiver := pipeline.Archiver{Kafka: pipeline.Kafka{Brokers: []string{"localhost:9092"}}}
	if _, err := archiver.Run(ctx, a); err != nil {
		log.Panic(err)
	}
}
