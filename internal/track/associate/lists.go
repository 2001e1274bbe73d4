package associate

import "slices"

// appendNew appends a value unless the list has it.
func appendNew[T comparable](list []T, value T) []T {
	if slices.Contains(list, value) {
		return list
	}
	return append(list, value)
}

// overlap says that two lists have a value in common.
func overlap[T comparable](a, b []T) bool {
	return slices.ContainsFunc(a, func(x T) bool { return slices.Contains(b, x) })
}

// disjoint says that both lists have something, and nothing in common.
func disjoint[T comparable](a, b []T) bool { return len(a) > 0 && len(b) > 0 && !overlap(a, b) }

func mergeSorted(a, b indexes) indexes {
	if len(a) == 0 {
		return b
	}
	all := make(indexes, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if a[0] > b[0] {
			a, b = b, a
		}
		all = append(all, a[0])
		a = a[1:]
	}
	all = append(all, a...)
	return append(all, b...)
}
