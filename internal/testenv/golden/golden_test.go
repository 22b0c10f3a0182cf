package golden

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// listener is a test that only collects its errors.
type listener struct {
	testing.TB
	errors []string
}

func (l *listener) Errorf(format string, args ...any) {
	l.errors = append(l.errors, fmt.Sprintf(format, args...))
}

func errorsOf(t *testing.T, updating bool, file string, values []Value) string {
	defer func(before bool) { *update = before }(*update)
	*update = updating
	l := &listener{TB: t}
	Check(l, file, values)
	return strings.Join(l.errors, "\n")
}

func TestOnlyARiseInVersionLetsAValueChange(t *testing.T) {
	if difference := arithmeticDifference(); difference != "" {
		t.Skip(difference)
	}
	recorded := Of("a b", 0.5, 2, 7)
	for _, c := range []struct {
		values    []Value
		complaint string
		mendable  bool
	}{
		{[]Value{Of("a b", math.Nextafter(0.5, 1), 2, 7)}, "its version is still [2 7]", false},
		{[]Value{Of("a b", 0.6, 1, 8)}, "may only rise", false},
		{[]Value{Of("a b", 0.6, 3)}, "may only rise", false},
		{[]Value{recorded, recorded}, "two results", false},
		{[]Value{Of("a b", 0.6, 2, 8)}, "has risen", true},
		{[]Value{Of("a b", 0.5, 3, 7)}, "has risen", true},
		{[]Value{recorded, Of("new", 1, 1)}, `"new" has no golden value`, true},
		{nil, "no longer computed", true},
	} {
		file := filepath.Join(t.TempDir(), "testdata", "golden.txt")
		if got := errorsOf(t, true, file, []Value{recorded}); got != "" {
			t.Fatal(got)
		}
		if got := errorsOf(t, false, file, c.values); !strings.Contains(got, c.complaint) {
			t.Errorf("got %q, want %q", got, c.complaint)
		}
		if got := errorsOf(t, true, file, c.values); (got == "") != c.mendable {
			t.Errorf("%s: -update says %q", c.complaint, got)
		}
		want := []Value{recorded}
		if c.mendable {
			want = c.values
		}
		if got := errorsOf(t, false, file, want); got != "" {
			t.Errorf("%s: after -update, %s", c.complaint, got)
		}
	}
}

func TestOtherArithmeticChecksOnlyNamesAndVersions(t *testing.T) {
	recorded := map[string]Value{"a": Of("a", 0.5, 1)}
	outdated, refused := compare(recorded, []Value{Of("a", 0.6, 1), Of("b", 0.5, 1)}, false)
	if len(outdated) != 1 || len(refused) != 0 {
		t.Errorf("outdated %q, refused %q", outdated, refused)
	}
}

func TestDigestsFollowContent(t *testing.T) {
	type pair struct {
		at     *int
		scores map[string]float64
	}
	fresh := func() any { return pair{new(3), map[string]float64{"a": math.NaN(), "b": 1, "c": 2}} }
	if first, second := digestOf(fresh()), digestOf(fresh()); first != second {
		t.Error("a digest depends on an address or on the order of a map")
	}
	seen := map[string]any{}
	for _, result := range []any{
		fresh(), pair{}, 0.0, math.Copysign(0, -1), [][]int{{1}, {2}}, [][]int{{1, 2}}, []string{"a", "b"}, "a)(b",
	} {
		digest := digestOf(result)
		if other, found := seen[digest]; found {
			t.Errorf("%v and %v share a digest", result, other)
		}
		seen[digest] = result
	}
}
