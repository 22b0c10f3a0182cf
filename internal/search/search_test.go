package search

import (
	"fmt"
	"math"
	"reflect"
	"testing"
)

var plane = Space{{Name: "x", From: 0, To: 1}, {Name: "y", From: 1e-3, To: 1e3, Log: true}}

// height peaks at x = 0.3 and y = 10.
func height(p Point) float64 {
	return -math.Hypot(p["x"].(float64)-0.3, (math.Log10(p["y"].(float64))-1)/6)
}

func hill(points []Point, _ float64) (scores []float64, _ error) {
	for _, p := range points {
		scores = append(scores, height(p))
	}
	return scores, nil
}

func TestGridOrder(t *testing.T) {
	got := fmt.Sprint(Space{{Name: "a", Values: []any{1, 2}}, {Name: "b", Values: []any{"x", "y"}}}.Grid())
	if want := "[map[a:1 b:x] map[a:1 b:y] map[a:2 b:x] map[a:2 b:y]]"; got != want {
		t.Errorf("got %s", got)
	}
}

func TestALargerBudgetExtendsTheSample(t *testing.T) {
	large := plane.Sample(1000, 5)
	if !reflect.DeepEqual(plane.Sample(10, 5), large[:10]) || reflect.DeepEqual(plane.Sample(10, 6), large[:10]) {
		t.Error("the sample does not follow from the seed alone")
	}
	below := 0
	for _, p := range large {
		if p["y"].(float64) < 1 {
			below++
		}
	}
	if below < 450 || below > 550 {
		t.Errorf("%d of 1000 draws lie in the lower half of the logarithm", below)
	}
}

func TestHalvingSpendsItsRowsOnTheBest(t *testing.T) {
	points := plane.Sample(27, 1)
	var rounds []string
	got, _ := Halving(points, func(points []Point, fraction float64) ([]float64, error) {
		rounds = append(rounds, fmt.Sprintf("%d on %.2f", len(points), fraction))
		return hill(points, fraction)
	})
	all, _ := Exhaustive(points, hill)
	if fmt.Sprint(rounds) != "[27 on 0.11 9 on 0.33 3 on 1.00]" || !reflect.DeepEqual(got, all[:3]) {
		t.Errorf("rounds %v give %v", rounds, got)
	}
}

func TestTPEGetsNearerThanRandomSearch(t *testing.T) {
	var guided, random float64
	for seed := range uint64(30) {
		tried, _ := TPE(plane, 40, seed, hill)
		again, _ := TPE(plane, 40, seed, hill)
		if len(tried) != 40 || !reflect.DeepEqual(tried, again) {
			t.Fatalf("seed %d: %d points, or others the second time", seed, len(tried))
		}
		drawn, _ := Exhaustive(plane.Sample(40, seed), hill)
		guided, random = guided-height(tried[0]), random-height(drawn[0])
	}
	if guided > 0.7*random {
		t.Errorf("the summed distance from the peak is %.2f, and at random %.2f", guided, random)
	}
}
