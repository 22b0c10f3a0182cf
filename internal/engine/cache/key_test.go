package cache

import (
	"math"
	"testing"
)

type named string

func (n named) Key() string { return "one name for all" }

func TestKeysTellEveryDifference(t *testing.T) {
	type inner struct{ N int }
	type outer struct {
		A, B  string
		Inner *inner
		List  []any
		Map   map[string]float64
	}
	type inherits struct {
		Keyer
		N int
	}
	seen := map[string]any{}
	for _, value := range []any{
		outer{}, outer{A: "x"}, outer{B: "x"}, outer{A: "x", B: "y"}, outer{A: "xy"},
		outer{Inner: &inner{}}, outer{Inner: &inner{1}},
		outer{List: []any{1}}, outer{List: []any{1.0}}, outer{List: []any{"1"}}, outer{List: []any{nil}}, outer{List: []any{[]int{1}}},
		outer{Map: map[string]float64{"a": 0}}, outer{Map: map[string]float64{"a": math.NaN()}}, outer{Map: map[string]float64{"b": 0}},
		inherits{named(""), 1}, inherits{named(""), 2},
	} {
		if other, found := seen[Key(value)]; found {
			t.Errorf("%+v and %+v have one key", value, other)
		}
		seen[Key(value)] = value
	}
}

func TestKeysIgnoreWhatDecidesNothing(t *testing.T) {
	type before struct{ A int }
	type after struct {
		A, Added int
		Hint     bool `key:"-"`
	}
	many := map[int]int{}
	for i := range 100 {
		many[i] = i
	}
	first := Key(many)
	if Key(before{1}) != Key(after{A: 1, Hint: true}) || Key(named("a")) != Key(named("b")) || Key(many) != first {
		t.Error("the keys differ")
	}
}

func TestWhatAKeyCannotSeeIsRefused(t *testing.T) {
	for _, value := range []any{struct{ hidden int }{1}, struct{ F func() }{func() {}}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%T got a key", value)
				}
			}()
			Key(value)
		}()
	}
}
