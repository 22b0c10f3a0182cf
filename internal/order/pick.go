package order

// Pick returns the values at some indexes, in the order of those.
func Pick[T any, I int | int32](values []T, indexes []I) []T {
	picked := make([]T, len(indexes))
	for i, at := range indexes {
		picked[i] = values[at]
	}
	return picked
}
