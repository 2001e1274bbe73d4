// Package freelist keeps a few large things for their memory.
// A sync.Pool would lose them just when memory is short, since it is emptied by every other collection.
package freelist

// List holds as many as its capacity. It is safe for concurrent use.
type List[T any] chan *T

var clearers []func()

// New is for a package's variable, since Clear knows it for good.
func New[T any](capacity int) List[T] {
	s := make(List[T], capacity)
	clearers = append(clearers, func() {
		for range len(s) {
			s.Get()
		}
	})
	return s
}

// Clear empties every list, for work of another kind that needs the memory.
func Clear() {
	for _, clear := range clearers {
		clear()
	}
}

// Get returns one that was put back, or else a zero one.
func (s List[T]) Get() *T {
	select {
	case kept := <-s:
		return kept
	default:
		return new(T)
	}
}

// Put keeps one, if there is room.
func (s List[T]) Put(thing *T) {
	select {
	case s <- thing:
	default:
	}
}
