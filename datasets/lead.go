package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
	"github.com/beatsweep/beatsweep/internal/reading/series"
)

// channel is one of a file's signals, before it is known which will be read.
type channel struct {
	name string
	kind plausible.Kind
	// load fails if the channel is damaged.
	load func() (*Signal, error)
}

func channelNames(channels []channel) []string {
	return lists.Map(channels, func(c channel) string { return c.name })
}

var (
	errNoECG  = errors.New("there is no ECG")
	errNoLead = errors.New("has no lead")
)

// takeSignal gives the recording the lead that the entry names, or else the best ECG among the channels.
func (r *Recording) takeSignal(e Entry, channels []channel) (err error) {
	if e.Lead != "" {
		err = r.takeNamedLead(e, channels)
	} else {
		err = r.takeDefaultLead(e, channels)
	}
	switch {
	case errors.Is(err, errNoECG) && r.Beats != nil:
		r.note("none of its signals is an ECG, so only its annotated beats were read")
		return nil
	case err != nil:
		return err
	}
	r.Rate, r.Seconds = cmp.Or(r.Rate, r.Signal.Rate), float64(r.Signal.Samples)/r.Signal.Rate
	return nil
}

func (r *Recording) takeNamedLead(e Entry, channels []channel) error {
	names := channelNames(channels)
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, e.Lead) })
	bare := func(name string) string { return cells.Key(series.WithoutUnit(name)) } // "II_mV" answers to II
	if at < 0 && bare(e.Lead) != "" {
		at = slices.IndexFunc(names, func(name string) bool { return bare(name) == bare(e.Lead) })
	}
	if number, err := strconv.Atoi(e.Lead); at < 0 && err == nil && number < len(names) {
		at = number
	}
	if at < 0 {
		return fault.Input("%s %w %q; choose from %.400s", e.File, errNoLead, e.Lead, strings.Join(names, ", "))
	}
	chosen, err := examine(channels[at], wholeLook)
	if err == nil {
		r.accept(chosen)
	}
	return err
}

func (r *Recording) takeDefaultLead(e Entry, channels []channel) error {
	vouched := strings.EqualFold(e.Reading.Content, series.ECG) || e.Reading.Column != ""
	ofKind := func(kind plausible.Kind) []channel {
		return lists.Where(channels, func(c channel) bool { return c.kind == kind })
	}
	candidates := ofKind(plausible.ECG)
	isLeadII := func(c channel) bool { return plausible.IsLeadII(series.WithoutUnit(c.name)) }
	if two := slices.IndexFunc(candidates, isLeadII); two > 0 { // it shows P waves best
		candidates = slices.Concat(candidates[two:two+1], candidates[:two], candidates[two+1:])
	}
	if len(candidates) == 0 {
		candidates = ofKind(plausible.Unknown)
	}
	if len(candidates) == 0 && vouched {
		candidates = channels
	}
	if len(candidates) == 0 {
		return noECG(e, channels, "going by the names")
	}
	best, err := bestOf(candidates)
	if err != nil {
		return err
	}
	if best.kind != plausible.ECG && !vouched && best.Shape == plausible.Foreign {
		return noECG(e, channels, "as no QRS complexes stand out")
	}
	if len(channels) > 1 {
		r.note("of its signals (%.200s), %s was read; lead picks another", strings.Join(channelNames(channels), ", "), best.name)
	}
	if best.kind == plausible.ECG && best.name != candidates[0].name {
		r.note("lead %s was passed over, as it is damaged or shows no heartbeat", candidates[0].name)
	}
	r.accept(best)
	return nil
}

func noECG(e Entry, channels []channel, why string) error {
	return fault.Input("%s: %w among its signals (%.400s), %s; if one is an ECG all the same, name it with lead (--lead)",
		e.File, errNoECG, strings.Join(channelNames(channels), ", "), why)
}

// bestOf returns the first channel with a heartbeat, or else the one that is most like an ECG.
// Among channels that are named as ECGs, only a clear heartbeat outweighs their order.
func bestOf(candidates []channel) (best *examined, err error) {
	var damage error
	for _, c := range candidates {
		look := int64(firstLook)
		if c.kind == plausible.ECG {
			look = wholeLook // it is likely to be the one, even if it starts late
		}
		seen, err := examine(c, look)
		switch {
		case fault.IsInput(err):
			damage = cmp.Or(damage, err)
			continue
		case err != nil:
			return nil, err
		case best == nil, seen.Shape == plausible.Beating, c.kind != plausible.ECG && seen.Shape > best.Shape:
			best = seen
		}
		if best.Shape == plausible.Beating || c.kind == plausible.ECG && (best.Shape == plausible.Doubtful || best.cutOff) {
			break
		}
	}
	switch {
	case best == nil:
		return nil, damage
	case best.kind != plausible.ECG && best.signal.Samples > firstLook:
		return examine(best.channel, wholeLook)
	}
	return best, nil
}

func (r *Recording) note(format string, args ...any) {
	r.Notes = lists.AppendNew(r.Notes, fmt.Sprintf(format, args...))
}
