package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/storage/inputs"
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
			values[i] = math.Round(mV*1e6) + 0 // converting units leaves noise in the last digits; adding 0 drops the sign of -0
		}
	}
	distinct := map[float64]bool{}
	hash := sha256.New()
	for _, v := range values {
		if !math.IsNaN(v) && len(distinct) < fewestValues {
			distinct[v] = true
		}
	}
	if len(distinct) < fewestValues || binary.Write(hash, binary.LittleEndian, values) != nil {
		return ""
	}
	return hex.EncodeToString(hash.Sum(nil)[:12])
}

func firstSamples(signal *datasets.Signal, n int) []float64 {
	reader, err := signal.Open(0)
	if err != nil {
		return nil
	}
	defer reader.Close()
	samples, filled := make([]float64, n), 0
	for read := 0; filled < n && err == nil; filled += read {
		read, err = reader.Read(samples[filled:])
	}
	return samples[:filled]
}

// owner is whose a recording is.
type owner struct {
	dataset, record string
	person          personID
}

// checkDuplicates refuses a recording that is filed under two patients, as it would be on both sides of a split.
func (s *Sweep) checkDuplicates(owners map[string]owner, u inputs.Unit, fingerprints map[string]string) error {
	source := s.spec.Data[u.Source]
	published := source.Path == "" || source.Database != ""
	for _, entry := range u.Entries {
		mark := fingerprints[entry.Record]
		this := owner{source.Name, entry.Record, s.identify(u, entry.Patient)}
		first, seen := owners[mark]
		// A published database is taken as it is, and its notes name its own copies.
		if seen && mark != "" && first.person != this.person && (!published || first.dataset != this.dataset) {
			return fault.Input("record %s of %s (patient %s) and record %s of %s (patient %s) are the same recording; give both to one patient, or exclude one",
				first.record, first.dataset, first.person.name, this.record, this.dataset, this.person.name)
		}
		owners[mark] = this
	}
	return nil
}
