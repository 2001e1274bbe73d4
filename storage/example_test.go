package storage_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/radarchive/radarchive/pipeline"
	"github.com/radarchive/radarchive/storage"
)

// This stores a small recording, and reads its first minute back as packets and as reports.
func Example() {
	ctx := context.Background()
	a, err := storage.Open(ctx, storage.Options{Location: os.Getenv("RADARCHIVE_DB")}) // a URL or a folder
	if err != nil {
		log.Panic(err)
	}
	defer a.Close()
	intake, err := pipeline.Input{Sources: []pipeline.Source{{Feed: "north", Location: "testdata/plots.txt"}}}.Open(ctx)
	if err != nil {
		log.Panic(err)
	}
	defer intake.Close()
	if _, err := pipeline.Import(ctx, intake, a); err != nil {
		log.Panic(err)
	}

	from := time.Date(2023, 5, 2, 8, 0, 0, 0, time.UTC)
	minute := storage.Query{From: from, To: from.Add(time.Minute)}
	for p, err := range a.Packets(ctx, minute) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Printf("%s %s %X\n", p.Feed, p.ReceivedAt.Format(time.TimeOnly), p.Data)
	}
	for r, err := range a.Reports(ctx, minute) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(r.Time.Format(time.TimeOnly), "squawk", r.Squawk, "at FL", *r.FlightLevel)
	}
	// Output:
	// north 08:00:00 30000DCC14813840000FC005C8
	// north 08:00:04 30000DCC14813842000FC005C4
	// 08:00:00 squawk 7700 at FL 370
	// 08:00:04 squawk 7700 at FL 369
}
