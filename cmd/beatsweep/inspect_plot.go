package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features"
	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/internal/review/chart"
)

const stripSeconds, mostStrips = 10, 3

// beatTrain is the beats of a plot, in seconds.
type beatTrain struct {
	times []float64
	gaps  []int // as in a Recording
	about string
}

// plotRecording draws the intervals of a whole recording, and strips from the start, middle and end of its signal.
func plotRecording(ctx context.Context, fsys fs.FS, name string, how datasets.Source) (chart.SVG, error) {
	entry, err := datasets.Describe(fsys, name, how)
	if err != nil {
		return "", err
	}
	r, err := datasets.Read(fsys, entry)
	if err != nil {
		return "", err
	}
	if r.Signal == nil && r.Beats == nil {
		return "", fault.Input("%s has neither a signal nor beats to draw; leave out --plot", name)
	}
	beats, err := beatsToPlot(ctx, r)
	if err != nil {
		return "", err
	}
	page := chart.Strips{Lines: []string{beats.about}}
	if s := r.Signal; s != nil {
		page.Lines[0] = fmt.Sprintf("Lead %s, %.5g Hz, %.5g s. %s", s.Lead, s.Rate, r.Seconds, beats.about)
		for _, start := range stripStarts(r.Seconds) {
			strip, err := signalStrip(s, start, beats.times)
			if err != nil {
				return "", err
			}
			page.Panels = append(page.Panels, strip)
		}
	}
	if len(beats.times) > 1 {
		page.Panels = append(page.Panels, beats.strip(r.Seconds))
	}
	for _, assumed := range r.Notes {
		page.Lines = append(page.Lines, "Note: "+assumed+".")
	}
	return page.Draw(name), nil
}

func beatsToPlot(ctx context.Context, r *datasets.Recording) (beatTrain, error) {
	if r.Beats != nil {
		train := beatTrain{gaps: r.Gaps, about: fmt.Sprintf("%d beats from the file.", len(r.Beats))}
		for _, tick := range r.Beats {
			train.times = append(train.times, float64(tick)/r.Rate)
		}
		return train, nil
	}
	rate, beats, err := features.Beats(ctx, r, features.Preprocess{})
	if fault.IsInput(err) { // the signal may still show why
		return beatTrain{about: "No beats were looked for: " + strings.TrimSuffix(err.Error(), ".") + "."}, nil
	}
	train := beatTrain{about: fmt.Sprintf("%d beats detected.", len(beats))}
	for i, beat := range beats {
		train.times = append(train.times, float64(beat.R)/rate)
		if beat.AfterGap {
			train.gaps = append(train.gaps, i)
		}
	}
	return train, err
}

func stripStarts(seconds float64) (starts []float64) {
	whole := math.Ceil(seconds/stripSeconds - 0.1) // a last second or less is not worth a strip
	for i := range mostStrips {
		starts = append(starts, stripSeconds*math.Floor(max(0, whole-1)*float64(i)/(mostStrips-1)))
	}
	return slices.Compact(starts)
}

func signalStrip(s *datasets.Signal, start float64, beats []float64) (chart.Strip, error) {
	const mostSamples = 1 << 20
	strip := chart.Strip{
		X: chart.Axis{Label: "time (s)", Min: start, Max: start + stripSeconds},
		Y: chart.Axis{Label: fmt.Sprintf("%.12s (%.8s)", s.Lead, s.Units)},
	}
	first := int64(math.Ceil(start * s.Rate))
	samples, err := readSamples(s, first, int(min(stripSeconds*s.Rate, mostSamples)))
	for i, v := range samples {
		strip.Trace = append(strip.Trace, chart.Point{X: float64(first+int64(i)) / s.Rate, Y: v})
	}
	for _, time := range beats {
		if at := int64(math.Round(time*s.Rate)) - first; at >= 0 && at < int64(len(samples)) {
			strip.Marks = append(strip.Marks, strip.Trace[at])
		}
	}
	return strip, err
}

func readSamples(s *datasets.Signal, from int64, most int) ([]float64, error) {
	reader, err := s.Open(from)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	samples, filled := make([]float64, most), 0
	for filled < most && err == nil {
		var n int
		n, err = reader.Read(samples[filled:])
		filled += n
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return samples[:filled], err
}

// strip puts each interval at the beat that ends it, and breaks the line at the gaps.
func (b beatTrain) strip(seconds float64) chart.Strip {
	const mostDots = 400
	seconds = max(seconds, b.times[len(b.times)-1])
	unit, per := "s", 1.0
	if seconds > 3*3600 {
		unit, per = "h", 3600
	} else if seconds > 600 {
		unit, per = "min", 60
	}
	strip := chart.Strip{X: chart.Axis{Label: "time (" + unit + ")", Max: seconds / per}, Y: chart.Axis{Label: "RR (ms)"}}
	for i := 1; i < len(b.times); i++ {
		point := chart.Point{X: b.times[i] / per, Y: 1000 * (b.times[i] - b.times[i-1])}
		if _, gap := slices.BinarySearch(b.gaps, i); gap {
			point.Y = math.NaN()
		}
		strip.Trace = append(strip.Trace, point)
	}
	if len(strip.Trace) <= mostDots {
		strip.Marks = strip.Trace
	}
	return strip
}
