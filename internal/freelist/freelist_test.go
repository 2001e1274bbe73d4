package freelist_test

import (
	"testing"

	"github.com/radarchive/radarchive/internal/freelist"
)

func TestKeepsNoMoreThanItsCapacity(t *testing.T) {
	list, kept := freelist.New[int](1), new(1)
	list.Put(kept)
	list.Put(new(2))
	if first, second := list.Get(), list.Get(); first != kept || *second != 0 {
		t.Errorf("got %d and %d, want the first that was put and a zero", *first, *second)
	}
}

func TestClearEmptiesEveryList(t *testing.T) {
	numbers, texts := freelist.New[int](2), freelist.New[string](2)
	numbers.Put(new(1))
	numbers.Put(new(2))
	texts.Put(new("kept"))
	freelist.Clear()
	if number, text := *numbers.Get(), *texts.Get(); number != 0 || text != "" {
		t.Errorf("%d and %q are left", number, text)
	}
}
