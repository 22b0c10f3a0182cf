// Package golden ties results to the versions that their cache keys hold.
//
// A result that changes while its version stays would be served stale from every warm store. So [Check] fails then,
// and the flag -update, which this package defines, rewrites a value only after its version has risen.
package golden

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"
)

var update = flag.Bool("update", false, "rewrite generated pages, and the golden values whose version has risen")

// Updating reports whether the tests were run with -update.
func Updating() bool { return *update }

// Value is the digest of one result, with the versions under which it was computed.
type Value struct {
	name     string
	versions []int
	digest   string
}

// Of returns the value of a result, which is made of numbers, text, lists, maps, structs and pointers.
// The versions are all those that the result's cache key holds, since a rise in any of them allows a change.
func Of(name string, result any, versions ...int) Value {
	return Value{name, versions, digestOf(result)}
}

// Check compares the values with those in the file, which must hold the same names.
//
// Digests are exact, so they are compared only where arithmetic rounds as it did when they were recorded. No tolerance
// would do elsewhere: a last bit can move a tree's split or a beat. There, names and versions are still checked, and
// then the test is skipped.
func Check(t testing.TB, file string, values []Value) {
	t.Helper()
	recorded, err := readFile(file)
	if err != nil {
		t.Fatal(err)
	}
	difference := arithmeticDifference()
	if *update && difference != "" {
		t.Fatalf("%s cannot be updated here: %s", file, difference)
	}
	outdated, refused := compare(recorded, values, difference == "")
	for _, problem := range refused {
		t.Errorf("%s: %s", file, problem)
	}
	if !*update {
		for _, problem := range outdated {
			t.Errorf("%s: %s; run this test with -update", file, problem)
		}
	} else if len(refused) == 0 {
		if err := writeFile(file, values); err != nil {
			t.Fatal(err)
		}
	}
	if difference != "" && !t.Failed() {
		t.Skipf("only names and versions were checked: %s", difference)
	}
}

// compare returns the differences that an update mends, and those that it must not hide.
func compare(recorded map[string]Value, values []Value, exact bool) (outdated, refused []string) {
	seen := map[string]bool{}
	for _, now := range values {
		before, found := recorded[now.name]
		sameVersions := slices.Equal(before.versions, now.versions)
		switch {
		case seen[now.name]:
			refused = append(refused, fmt.Sprintf("two results are named %q", now.name))
		case !found:
			outdated = append(outdated, fmt.Sprintf("%q has no golden value", now.name))
		case rose(before.versions, now.versions):
			outdated = append(outdated, fmt.Sprintf("the version of %q has risen to %v", now.name, now.versions))
		case !sameVersions:
			refused = append(refused, fmt.Sprintf("the version of %q went from %v to %v; it may only rise",
				now.name, before.versions, now.versions))
		case exact && before.digest != now.digest:
			refused = append(refused, fmt.Sprintf(
				"the result of %q has changed, but its version is still %v; undo the change, or raise the version",
				now.name, now.versions))
		}
		seen[now.name] = true
	}
	for _, name := range slices.Sorted(maps.Keys(recorded)) {
		if !seen[name] {
			outdated = append(outdated, fmt.Sprintf("%q is no longer computed", name))
		}
	}
	return outdated, refused
}

// rose reports whether a version rose or was added, and none fell or was dropped.
func rose(before, now []int) bool {
	if len(now) < len(before) {
		return false
	}
	for i := range before {
		if now[i] < before[i] {
			return false
		}
	}
	return !slices.Equal(before, now)
}
