package selection

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/testenv"
)

// grouped is a table of features, with a numeric target and the two classes of its sign.
type grouped struct {
	x       [][]float64
	groups  [][]int
	numbers []float64
}

func (g *grouped) add(columns ...[]float64) {
	var group []int
	for _, column := range columns {
		group = append(group, len(g.x))
		g.x = append(g.x, column)
	}
	g.groups = append(g.groups, group)
}

// addCategory gives level 0 no column, and takes -1 for a missing value.
func (g *grouped) addCategory(levels []int) {
	var columns [][]float64
	for level := 1; level <= max(2, slices.Max(levels)); level++ {
		columns = append(columns, lists.Map(levels, func(own int) float64 {
			switch own {
			case -1:
				return math.NaN()
			case level:
				return 1
			}
			return 0
		}))
	}
	g.add(columns...)
}

func (g *grouped) labels() []int32 {
	return lists.Map(g.numbers, func(v float64) int32 { return int32(max(0, math.Copysign(1, v))) })
}

// rankings returns every method's ranking for classes and for numbers.
func (g *grouped) rankings(t *testing.T, groups *[][]int) map[string][]Ranked {
	all := map[string][]Ranked{}
	for _, method := range Methods() {
		o := Options{Method: method, Bins: 8, Groups: groups}
		var err error
		all[method], err = Rank(t.Context(), g.x, g.labels(), 2, o)
		testenv.Must(t, err)
		if method != "auc" {
			all[method+" of numbers"], err = RankNumbers(t.Context(), g.x, g.numbers, o)
			testenv.Must(t, err)
		}
	}
	return all
}

func draw[T any](rows int, value func(row int) T) []T { return lists.Map(lists.UpTo[int](rows), value) }

func TestCategoryMatchesScipyAndScikitLearn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	levels := draw(300, func(int) int { return random.IntN(12) })
	g := grouped{numbers: draw(300, func(i int) float64 { return 0.6*float64(levels[i]%3-1) + random.NormFloat64() })}
	g.addCategory(levels)
	request := map[string]any{"levels": levels, "labels": g.labels(), "numbers": g.numbers, "bins": 8}
	var want map[string][]float64
	testenv.AskPython(t, "sklearn", "testdata/category_peer.py", request, &want)
	got := g.rankings(t, &g.groups)
	for method, peer := range map[string]string{"anova": "labels", "anova of numbers": "numbers"} {
		wantNear(t, method+": F", got[method][0].Score, want[peer][0])
		wantNear(t, method+": p", got[method][0].P, want[peer][1])
	}
	wantNear(t, "information", got["mutual_information"][0].Score, want["information"][0])
}

func TestManyLevelsDoNotWin(t *testing.T) {
	const rows = 1500
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 3))
		telling := draw(rows, func(int) int { return random.IntN(4) })
		weak := draw(rows, func(int) float64 { return random.NormFloat64() })
		g := grouped{numbers: draw(rows, func(i int) float64 {
			return 2*float64(telling[i]%2) - 1 + 0.6*weak[i] + random.NormFloat64()
		})}
		g.addCategory(draw(rows, func(int) int { return random.IntN(300) - 1 }))
		g.add(weak)
		g.addCategory(telling)
		for method, ranking := range g.rankings(t, &g.groups) {
			got := columnsOf(ranking)
			// In the lasso each level enters alone, and one level tells about as much as the weak column.
			if strings.HasPrefix(method, "lasso") && got[2] == 0 {
				continue
			}
			if !slices.Equal(got, []int{2, 1, 0}) {
				t.Errorf("seed %d: %s gives %v", seed, method, ranking)
			}
		}
	}
}

func TestGroupsOfOneColumnChangeNothing(t *testing.T) {
	x, _ := sample(2)
	g := grouped{numbers: x[7]}
	for j, column := range x[:7] {
		for i := range 100 * j {
			column[i] = math.NaN()
		}
		g.add(column)
	}
	if got, want := fmt.Sprint(g.rankings(t, &g.groups)), fmt.Sprint(g.rankings(t, nil)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTwoLevelsScoreAsTheirColumn(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	levels := draw(4000, func(int) int { return random.IntN(3) - 1 })
	g := grouped{numbers: draw(4000, func(i int) float64 { return float64(levels[i]) + random.NormFloat64() })}
	g.addCategory(levels)
	g.add(g.x[0])
	got := g.rankings(t, &g.groups)
	for _, method := range []string{"anova", "anova of numbers"} {
		wantNear(t, method, got[method][0].Score, got[method][1].Score)
	}
	if auc := got["auc"]; auc[1].Score < 0.6 || auc[0].Score-auc[1].Score > 0.005 {
		t.Errorf("auc gives %v", auc)
	}
}

func TestCopiedAndConstantCategoriesGoLast(t *testing.T) {
	x, _ := sample(2)
	levels := lists.Map(x[6], func(v float64) int { return int(max(0, min(v+2, 3))) })
	g := grouped{numbers: x[7]}
	g.addCategory(make([]int, len(levels)))
	g.addCategory(levels)
	g.addCategory(lists.Map(levels, func(level int) int { return 3 - level }))
	g.add(x[4])
	for method, ranking := range g.rankings(t, &g.groups) {
		want := 0
		if strings.HasPrefix(method, "mrmr") {
			want = 2
		}
		if ranking[3].Column != want {
			t.Errorf("%s gives %v", method, ranking)
		}
	}
}

// With 2 degrees of freedom the tail is exactly (1 + 2f/d)^(-d/2).
func TestLogTailBeyondTheSmallestNumber(t *testing.T) {
	for _, f := range []float64{3, 500, 900, 1e6} {
		wantNear(t, fmt.Sprint("the tail of ", f), logTail(f, 2, 1e5), -5e4*math.Log1p(f/5e4))
	}
}

func TestBadGroupsAreNamed(t *testing.T) {
	for want, groups := range map[string][][]int{"group 1 has no columns": {{0}, {}}, "has column 1": {{0, 1}}} {
		_, err := Rank(t.Context(), [][]float64{{1, 2}}, []int32{0, 1}, 2, Options{Method: "anova", Groups: &groups})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
