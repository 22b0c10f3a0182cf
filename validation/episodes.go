package validation

import "math"

// learningPeriod is the start of a record that ANSI/AAMI EC57 leaves unscored, in seconds.
const learningPeriod = 300

// Timeline is one record's windows in order, with the class of each: 1 is positive.
type Timeline struct {
	Start, End       []float64
	Truth, Predicted []int32
}

// Episode is a run of positive windows, in seconds on the record's clock.
type Episode struct {
	Start float64 `json:"start_s"`
	End   float64 `json:"end_s"`
}

// Episodes returns the runs of predicted positives, and their share of the windows' time.
func (t Timeline) Episodes() (episodes []Episode, burden float64) {
	var positive, total float64
	for i, class := range t.Predicted {
		total += t.End[i] - t.Start[i]
		if class != 1 {
			continue
		}
		positive += t.End[i] - t.Start[i]
		if i == 0 || t.Predicted[i-1] != 1 {
			episodes = append(episodes, Episode{Start: t.Start[i]})
		}
		episodes[len(episodes)-1].End = t.End[i]
	}
	return episodes, ratio(positive, total)
}

// EpisodeStatistics are those of ANSI/AAMI EC57, and the error in burden.
type EpisodeStatistics struct {
	Reference int `json:"reference"`
	Detected  int `json:"detected"`
	// Gross pools all records; Average is the mean over the records where a value is defined.
	// Both hold episode_sensitivity, episode_ppv, duration_sensitivity and duration_ppv.
	Gross   Metrics `json:"gross"`
	Average Metrics `json:"average"`
	// BurdenError is the mean over records of the absolute error in the positive share of time.
	BurdenError Number `json:"burden_error"`
}

// side counts the episodes of the reference, or the detected ones.
type side struct{ episodes, overlapped, seconds, sharedSeconds float64 }

func (t Timeline) count(own, other []int32) (s side) {
	inside, met := false, false
	for i, class := range own {
		seconds := t.End[i] - max(t.Start[i], learningPeriod)
		if class != 1 || seconds <= 0 {
			inside = inside && class == 1
			continue
		}
		if !inside {
			s.episodes++
			inside, met = true, false
		}
		s.seconds += seconds
		if other[i] == 1 {
			s.sharedSeconds += seconds
			if !met {
				s.overlapped++
			}
			met = true
		}
	}
	return s
}

func (s *side) add(other side) {
	*s = side{s.episodes + other.episodes, s.overlapped + other.overlapped, s.seconds + other.seconds, s.sharedSeconds + other.sharedSeconds}
}

func episodeMetrics(reference, detected side) Metrics {
	return Metrics{
		"episode_sensitivity":  Number(ratio(reference.overlapped, reference.episodes)),
		"episode_ppv":          Number(ratio(detected.overlapped, detected.episodes)),
		"duration_sensitivity": Number(ratio(reference.sharedSeconds, reference.seconds)),
		"duration_ppv":         Number(ratio(detected.sharedSeconds, detected.seconds)),
	}
}

// ScoreEpisodes compares episodes as WFDB's epicmp does: the first five minutes
// are skipped, and any overlap makes an episode found, or true.
func ScoreEpisodes(records []Timeline) *EpisodeStatistics {
	var allReference, allDetected side
	var burdenError mean
	averages := map[string]mean{}
	for _, t := range records {
		reference, detected := t.count(t.Truth, t.Predicted), t.count(t.Predicted, t.Truth)
		allReference.add(reference)
		allDetected.add(detected)
		for name, value := range episodeMetrics(reference, detected) {
			m := averages[name]
			m.add(float64(value))
			averages[name] = m
		}
		_, burden := t.Episodes()
		_, trueBurden := Timeline{Start: t.Start, End: t.End, Predicted: t.Truth}.Episodes()
		burdenError.add(math.Abs(burden - trueBurden))
	}
	s := &EpisodeStatistics{
		Reference: int(allReference.episodes), Detected: int(allDetected.episodes),
		Gross: episodeMetrics(allReference, allDetected), Average: Metrics{}, BurdenError: Number(burdenError.value()),
	}
	for name, m := range averages {
		s.Average[name] = Number(m.value())
	}
	return s
}
