// Package spare keeps a few large things for their memory.
// A sync.Pool would lose them just when memory is short, since it is emptied by every other collection.
package spare

// Shelf holds as many as its capacity. It is safe for concurrent use.
type Shelf[T any] chan *T

var clearers []func()

// NewShelf is for a package's variable, since Clear knows it for good.
func NewShelf[T any](capacity int) Shelf[T] {
	s := make(Shelf[T], capacity)
	clearers = append(clearers, func() {
		for range len(s) {
			s.Take()
		}
	})
	return s
}

// Clear empties every shelf, for work of another kind that needs the memory.
func Clear() {
	for _, clear := range clearers {
		clear()
	}
}

// Take returns one that was put back, or else a zero one.
func (s Shelf[T]) Take() *T {
	select {
	case kept := <-s:
		return kept
	default:
		return new(T)
	}
}

// Put keeps one, if there is room.
func (s Shelf[T]) Put(thing *T) {
	select {
	case s <- thing:
	default:
	}
}
