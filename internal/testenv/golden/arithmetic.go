package golden

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// arithmeticDifference says why results here may differ in their last bits from the recorded ones, or returns "".
func arithmeticDifference() string {
	const recorded = "golden values are those of amd64 with FMA, built with GOAMD64=v1 or v2, and "
	switch {
	case runtime.GOARCH != "amd64":
		return recorded + "this is " + runtime.GOARCH
	case !cpu.X86.HasFMA || !cpu.X86.HasAVX:
		return recorded + "without FMA math.Exp rounds differently"
	case multiplyAdd(1+0x1p-30, 1-0x1p-30, -1) != 0:
		return recorded + "this build fuses multiplications with additions"
	}
	return ""
}

// multiplyAdd is not inlined, so that the compiler cannot work it out beforehand.
//
//go:noinline
func multiplyAdd(x, y, z float64) float64 { return x*y + z }
