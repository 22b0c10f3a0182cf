package datasets

import (
	"slices"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// Whatever their format, the beats and the signal of every recording pass the checks in this file.

// How many samples are examined: some minutes to choose a lead, and over a day of the one that is chosen.
const firstLook, wholeLook = 1 << 17, 1 << 25

// examined is a channel and what it looks like.
type examined struct {
	channel
	plausible.Look
	signal *Signal
	cutOff bool // damage ended the examination
}

func examine(c channel, most int64) (*examined, error) {
	signal, err := c.load()
	if err != nil {
		return nil, err
	}
	seen := &examined{channel: c, signal: signal, Look: plausible.Look{Shape: plausible.Foreign}}
	if signal.Rate < plausible.LowestRate {
		return seen, nil
	}
	seen.Shape = plausible.Empty
	reader, err := signal.Open(0)
	if err == nil {
		defer reader.Close()
		seen.Look, err = plausible.Examine(reader.Read, min(signal.Samples, most), signal.Rate)
	}
	if fault.IsInput(err) {
		seen.cutOff = true
		return seen, nil // damage further on is for whoever reads that far to report
	}
	return seen, err
}

// accept makes a channel the recording's signal, and says what is doubtful about it.
func (r *Recording) accept(c *examined) {
	r.Signal = c.signal
	switch {
	case c.kind == plausible.Other:
		r.note("the signal %q is not an ECG by its name, but was read as one as it was asked for", c.name)
	case c.Shape == plausible.Foreign:
		r.note("the signal does not look like an ECG, or is very noisy; inspect --plot shows it")
	case c.Shape == plausible.Doubtful && c.kind != plausible.ECG:
		r.note("the signal was taken for an ECG, but its QRS complexes hardly stand out; inspect --plot shows it")
	case c.Shape == plausible.Beating && c.kind != plausible.ECG:
		r.note("the signal was taken for an ECG by its shape")
	}
	if c.LeadOff {
		r.note("the signal is flat for %d s or more in places, as when a lead is off; those are gaps", plausible.LeadOffSeconds)
	}
}

// checkBeats refuses beats that no heart makes. A few impossible intervals become gaps, unless they
// are annotated: published results on annotated databases have their own rules for those.
func (r *Recording) checkBeats(e Entry) error {
	odd, err := plausible.Intervals(r.Beats, r.Gaps, r.Rate)
	switch {
	case err != nil && e.BeatFile != "":
		return fault.Input("%s: %w; check the rate in %s, or name the file of beats with annotator (--annotator)",
			e.BeatFile, err, e.File)
	case err != nil:
		return fault.Input("%s: %w; check unit (--unit), rate (--rate) and column (--column)", e.File, err)
	case odd == nil:
	case e.BeatFile != "":
		r.note("some annotated intervals are too long or too short for a heart, and are kept; " +
			"windows.min_rr_ms and max_rr_ms leave them out")
	default:
		r.Gaps = slices.Sorted(slices.Values(append(odd, r.Gaps...)))
		r.note("intervals that are too long or too short for a heart were left out, and those around them are not neighbours")
	}
	return nil
}
