package datasets

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// Simulation describes a made-up cohort of beats and rhythms, without signals.
// A patient depends only on Seed, Minutes and its number, not on the cohort's size.
type Simulation struct {
	Patients int     `yaml:"patients,omitempty" json:"patients,omitempty" doc:"Number of patients; default 20." nonzero:"true"`
	Minutes  float64 `yaml:"minutes,omitempty" json:"minutes,omitempty" doc:"Length of each record; default 30." nonzero:"true"`
	Seed     uint64  `yaml:"seed,omitempty" json:"seed,omitempty" doc:"Seed; the same one gives the same cohort."`
}

const (
	maxSimulatedPatients = 1_000_000
	maxSimulatedMinutes  = 14 * 24 * 60
	simulatedRate        = 250
)

var simulatedFormat = format{name: "simulated", read: readSimulated}

func listSimulated(s Source, signals bool) (*Cohort, error) {
	patients, minutes := cmp.Or(s.Simulate.Patients, 20), cmp.Or(s.Simulate.Minutes, 30)
	switch {
	case patients < 1 || patients > maxSimulatedPatients:
		return nil, fault.Input("simulate.patients is %d; give 1 to %d", patients, maxSimulatedPatients)
	case !(minutes > 0 && minutes <= maxSimulatedMinutes):
		return nil, fault.Input("simulate.minutes is %g; give more than 0 and at most %d", minutes, maxSimulatedMinutes)
	case signals:
		return nil, fault.Input("a simulated cohort has beats but no signal; use interval features and annotated beats")
	}
	names, seeds := make([]string, patients), make(map[string]uint64, patients)
	random := rand.New(rand.NewPCG(s.Simulate.Seed, 0x636f686f7274))
	for i := range names {
		names[i] = fmt.Sprintf("sim%05d", i+1)
		seeds[names[i]] = random.Uint64() >> 11 // stays exact in any JSON reader
	}
	c := &Cohort{Simulated: true, Notes: []string{"The cohort is simulated: its scores say nothing about real patients."}}
	names, excluded, err := s.choose(names)
	if err != nil {
		return nil, err
	}
	c.Excluded = excluded
	for _, name := range names {
		c.Entries = append(c.Entries, Entry{
			Record: name, Patient: name, Format: simulatedFormat.name,
			Simulation: &Simulation{Minutes: minutes, Seed: seeds[name]},
		})
	}
	return c, nil
}

// heart holds one patient's traits and current state. Times are in seconds.
type heart struct {
	random *rand.Rand

	sinusRR, breathPeriod, breathDepth, jitter float64
	ectopy, missed                             float64 // chances per beat
	afRR, afSpread, burden                     float64

	drift       float64 // slow change of rate, as a logarithm
	pause       float64 // what the next interval gains after a premature beat
	ectopicSpan int     // beats left in a burst of frequent ectopy
}

func (h *heart) between(low, high float64) float64 { return low + (high-low)*h.random.Float64() }
func (h *heart) chance(p float64) bool             { return h.random.Float64() < p }

// newHeart draws traits whose ranges overlap, so that neither rate nor spread alone reveals AF.
func newHeart(seed uint64) *heart {
	h := &heart{random: rand.New(rand.NewPCG(seed, 0x6865617274))}
	h.sinusRR, h.breathPeriod = h.between(0.58, 1.1), h.between(3, 6)
	h.breathDepth, h.jitter = h.between(0.005, 0.04), h.between(0.005, 0.03)
	if h.chance(0.3) { // sinus arrhythmia
		h.breathDepth, h.jitter = h.between(0.06, 0.16), h.between(0.03, 0.08)
	}
	h.ectopy, h.missed = h.between(0, 0.01), h.between(0, 0.008)
	if h.chance(0.35) {
		h.ectopy = h.between(0.04, 0.2)
	}
	h.afRR, h.afSpread = h.sinusRR*h.between(0.62, 1.02), h.between(0.11, 0.27)
	switch kind := h.random.Float64(); {
	case kind < 0.1:
		h.burden = 1
	case kind < 0.85:
		h.burden = h.between(0.15, 0.65)
	}
	return h
}

func (h *heart) interval(now float64, af bool) float64 {
	const refractory = 0.26
	h.drift = 0.985*h.drift + 0.012*h.random.NormFloat64()
	if af {
		return max(refractory, h.afRR*math.Exp(h.drift+h.afSpread*h.random.NormFloat64()))
	}
	breath := h.breathDepth * math.Sin(2*math.Pi*now/h.breathPeriod)
	rr := h.sinusRR * math.Exp(h.drift+breath+h.jitter*h.random.NormFloat64())
	if h.ectopicSpan--; h.chance(h.ectopy / 25) {
		h.ectopicSpan = 10 + h.random.IntN(40)
	}
	switch {
	case h.pause > 0:
		rr, h.pause = rr+h.pause, 0
	case h.chance(h.ectopy) || h.ectopicSpan > 0 && h.chance(0.6):
		early := rr * h.between(0.15, 0.42)
		// Ventricular beats are fully made up for, atrial ones only in part.
		rr, h.pause = rr-early, early*min(1, h.between(0.1, 1.6))
	}
	return max(refractory, rr)
}

// episode returns how long a rhythm lasts.
func (h *heart) episode(af bool) float64 {
	const shortest, cycle = 20, 480
	share := h.burden
	if !af {
		share = 1 - share
	}
	if share == 1 {
		return math.Inf(1)
	}
	return shortest + cycle*share*h.random.ExpFloat64()
}

func readSimulated(_ fs.FS, e Entry) (*Recording, error) {
	if e.Simulation == nil || !(e.Simulation.Minutes > 0 && e.Simulation.Minutes <= maxSimulatedMinutes) {
		return nil, fault.Input("record %s has no valid simulation settings; take entries from List", e.Record)
	}
	h := newHeart(e.Simulation.Seed)
	r := &Recording{Rate: simulatedRate, Seconds: 60 * e.Simulation.Minutes, Beats: []int64{}}
	af, change := !h.chance(h.burden), 0.0
	for now := h.between(0, 0.5); now < r.Seconds-1.0/simulatedRate; now += h.interval(now, af) {
		if now >= change {
			af = !af
			rhythm := "N"
			if af {
				rhythm = "AFIB"
			}
			r.Spans = appendRhythm(r.Spans, change, rhythm)
			change += h.episode(af)
		}
		if !h.chance(h.missed) {
			r.Beats = append(r.Beats, int64(math.Round(now*simulatedRate)))
		}
	}
	return r, nil
}
