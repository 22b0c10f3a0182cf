package cohort

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
)

// SeedFor derives a seed from what a task is, and never from where or when it runs.
func SeedFor(seed uint64, purpose ...any) uint64 {
	sum := sha256.Sum256(fmt.Appendln(nil, seed, purpose))
	return binary.LittleEndian.Uint64(sum[:])
}
