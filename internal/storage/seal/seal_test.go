package seal

import (
	"slices"
	"testing"
)

func TestEveryFlipAndCutIsNoticed(t *testing.T) {
	want := []string{"text", Blank}
	data, err := Marshal(want)
	var got []string
	if err != nil || Unmarshal(data, &got) != nil || !slices.Equal(got, want) {
		t.Fatalf("round trip gave %q, %v", got, err)
	}
	for i := range data {
		if Check(data[:i]) == nil {
			t.Errorf("a cut at %d passed", i)
		}
		for bit := range 8 {
			damaged := slices.Clone(data)
			damaged[i] ^= 1 << bit
			if Check(damaged) == nil {
				t.Errorf("a flip in byte %d passed", i)
			}
		}
	}
}
