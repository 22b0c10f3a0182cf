package extract

import (
	"crypto/sha256"
	"encoding/hex"
	"math"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/storage/spool"
)

// fingerprint is equal for recordings that begin with the same intervals or samples, whatever
// their file's name, format or encoding. It is empty for one too plain to recognise, such as a flat line.
func fingerprint(r *datasets.Recording) string {
	const length, fewestValues = 5000, 10
	var values []float64
	for i := 1; i < min(len(r.Beats), length); i++ {
		values = append(values, math.Round(float64(r.Beats[i]-r.Beats[i-1])*1000/r.Rate))
	}
	if values == nil && r.Signal != nil {
		values = firstSamples(r.Signal, length)
		for i, mV := range values {
			// Converting units leaves noise in the last digits. Adding 0 drops the sign of -0.
			values[i] = math.Round(mV*1e6) + 0
		}
	}
	distinct := map[float64]bool{}
	for _, v := range values {
		if !math.IsNaN(v) && len(distinct) < fewestValues {
			distinct[v] = true
		}
	}
	if len(distinct) < fewestValues {
		return ""
	}
	sum := sha256.Sum256(spool.Bytes(values))
	return hex.EncodeToString(sum[:12])
}

func firstSamples(signal *datasets.Signal, n int) []float64 {
	reader, err := signal.Open(0)
	if err != nil {
		return nil
	}
	defer reader.Close()
	samples, filled := make([]float64, n), 0
	for filled < n && err == nil {
		var read int
		read, err = reader.Read(samples[filled:])
		filled += read
	}
	return samples[:filled]
}
