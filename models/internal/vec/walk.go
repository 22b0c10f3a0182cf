package vec

// Step is a node of a decision tree. A row goes to Left+1 if its value in the node's slot is above
// the threshold, and otherwise to Left. Children come after their parents, and a leaf leads to itself.
// The assembly relies on the order of the fields.
type Step struct {
	Threshold  float64
	Slot, Left uint32
}

// Walker is a row on its way down a tree. Tag is the caller's.
type Walker struct {
	Node     uint32
	Row, Tag uint16
}

func (s *Step) next(value float64) uint32 {
	var right uint32
	if value > s.Threshold {
		right = 1
	}
	return s.Left + right
}

// Descend moves row i from node at[i] down one level. A slot's values start at stride times its
// number. The caller guarantees that nodes and slots are in range.
func Descend(at []uint32, steps []Step, values []float64, stride int) {
	if useAVX2 {
		descendAVX2(at, steps, values, stride)
		return
	}
	for i, node := range at {
		s := &steps[node]
		at[i] = s.next(values[int(s.Slot)*stride+i])
	}
}

// Advance moves the listed walkers down one level as Descend does, and returns the list of those not yet at a leaf.
func Advance(list []uint16, walkers []Walker, steps []Step, values []float64, stride int) []uint16 {
	if useAVX2 {
		return list[:advanceAVX2(list, walkers, steps, values, stride)]
	}
	kept := 0
	for _, i := range list {
		w := &walkers[i]
		s := &steps[w.Node]
		w.Node, list[kept] = s.next(values[int(s.Slot)*stride+int(w.Row)]), i
		if steps[w.Node].Left != w.Node {
			kept++
		}
	}
	return list[:kept]
}
