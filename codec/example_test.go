package codec_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"github.com/radarchive/radarchive/codec"
	"github.com/radarchive/radarchive/codec/catalog"
)

func Example() {
	packet, _ := hex.DecodeString("300011DC14813840003080400008043FFB" + "22000BF0148102384001C0")
	var standard catalog.Catalog
	var decoded codec.Block
	for len(packet) > 0 {
		block, rest, err := codec.Cut(packet)
		if err == nil {
			err = decoded.Decode(standard.Category(block[0]).Latest(), block)
		}
		if err != nil {
			log.Fatal(err)
		}
		for _, record := range decoded.Records {
			if level, ok := record.Get("090/FL"); ok {
				fmt.Println(level.Field.Title, level.Float())
			} else {
				fmt.Println(string(record.AppendJSON(nil)))
			}
		}
		packet = rest
	}
	// Output:
	// flight level -1.25
	// {"010":{"SAC":20,"SIC":129},"000":2,"030":28800.0078125,"020":270}
}

func ExampleBuilder() {
	b := codec.NewBuilder(new(catalog.Catalog).Category(48).Edition("1.25"))
	b.Set("010/SAC", 20)
	b.Set("010/SIC", 129)
	b.SetText("070/MODE3A", "7700")
	record, err := b.Record()
	if err != nil {
		log.Fatal(err)
	}
	block, err := codec.AppendBlock(nil, record)
	fmt.Printf("%X %v\n", block, err)
	// Output: 3000088814810FC0 <nil>
}

func ExampleParse() {
	category, err := codec.Parse("mast.def", []byte(`
category 250 "Mast monitor"
edition 1.0
uap 010
010 16 signed 1/10 °C "Temperature"
`), nil)
	if err != nil {
		log.Fatal(err)
	}
	var decoded codec.Block
	fmt.Println(decoded.Decode(category.Latest(), []byte{250, 0, 6, 0x80, 0xFF, 0xE7}), string(decoded.Records[0].AppendJSON(nil)))
	fmt.Println(decoded.Decode(category.Latest(), []byte{250, 0, 5, 0x80, 0xFF}))
	// Output:
	// <nil> {"010":-2.5}
	// CAT250 record 1, item 010, byte 4: runs 1 byte past the end
}
