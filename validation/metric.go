package validation

import (
	"math"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
)

// Task is the kind of target that a model predicts.
type Task string

// The tasks.
const (
	Classification Task = "classification"
	Regression     Task = "regression"
)

// Metric is all that is known of a metric beside its value.
type Metric struct {
	// Name is its key in specs and results, and Title its name within a sentence.
	Name, Title   string
	Task          Task
	LowerIsBetter bool
	// NeedsScores is true if it depends on more than the confusion matrix.
	NeedsScores bool
	// IsShare is true if it runs from 0 to 1, and higher is better.
	IsShare bool
	// PerPatient is true if each patient counts once, by their mean score. PerRow is then the name without that.
	PerPatient bool
	PerRow     string
}

var metrics = []Metric{
	{Name: "accuracy", Title: "accuracy", Task: Classification, IsShare: true},
	{Name: "sensitivity", Title: "sensitivity", Task: Classification, IsShare: true},
	{Name: "specificity", Title: "specificity", Task: Classification, IsShare: true},
	{Name: "ppv", Title: "PPV", Task: Classification, IsShare: true},
	{Name: "npv", Title: "NPV", Task: Classification, IsShare: true},
	{Name: "f1", Title: "F1", Task: Classification, IsShare: true},
	{Name: "dor", Title: "diagnostic odds ratio", Task: Classification},
	{Name: "mcc", Title: "MCC", Task: Classification},
	{Name: "balanced_accuracy", Title: "balanced accuracy", Task: Classification, IsShare: true},
	{Name: "challenge_f1", Title: "challenge F1", Task: Classification, IsShare: true},
	{Name: "auc", Title: "AUC", Task: Classification, NeedsScores: true, IsShare: true},
	{Name: "average_precision", Title: "average precision", Task: Classification, NeedsScores: true, IsShare: true},
	{Name: "brier", Title: "Brier score", Task: Classification, NeedsScores: true, LowerIsBetter: true},
	{Name: "log_loss", Title: "log loss", Task: Classification, NeedsScores: true, LowerIsBetter: true},
	{Name: "mae", Title: "MAE", Task: Regression, NeedsScores: true, LowerIsBetter: true},
	{Name: "rmse", Title: "RMSE", Task: Regression, NeedsScores: true, LowerIsBetter: true},
	{Name: "r2", Title: "R²", Task: Regression, NeedsScores: true},
}

// patientPrefix makes the name of a metric per patient from that per row.
const patientPrefix = "patient_"

var (
	// countMetrics are those of the confusion matrix.
	countMetrics = namesWhere(func(m Metric) bool { return !m.NeedsScores })

	// challengeClasses are those that the PhysioNet/CinC Challenge 2017 averaged over.
	challengeClasses = []string{"N", "A", "O"}
)

func namesWhere(keep func(Metric) bool) []string {
	return lists.Map(lists.Where(metrics, keep), func(m Metric) string { return m.Name })
}

// MetricNamed returns a metric. For an unknown name it has only that name.
func MetricNamed(name string) Metric {
	perRow, perPatient := strings.CutPrefix(name, patientPrefix)
	at := slices.IndexFunc(metrics, func(m Metric) bool { return m.Name == perRow })
	if at < 0 {
		return Metric{Name: name, Title: name, PerRow: name}
	}
	m := metrics[at]
	m.Name, m.PerRow, m.PerPatient = name, perRow, perPatient
	if perPatient {
		m.Title += " per patient"
	}
	return m
}

// MetricNames lists the metrics of classification.
func MetricNames() []string {
	return namesWhere(func(m Metric) bool { return m.Task == Classification })
}

// AllMetricNames lists the metrics of both tasks, per row and then per patient.
func AllMetricNames() []string {
	perRow := namesWhere(func(Metric) bool { return true })
	// The odds ratio of a few patients is too often undefined to choose by.
	perPatient := lists.Map(lists.Where(perRow, func(name string) bool { return name != "dor" }), PerPatient)
	return append(perRow, perPatient...)
}

// PerPatient names a metric when each patient counts once.
func PerPatient(metric string) string { return patientPrefix + metric }

// MetricsFor lists the metrics per row that can be defined for these classes, or without any for numbers.
func MetricsFor(classes []string) []string {
	return namesWhere(func(m Metric) bool { return Applies(m.Name, classes) })
}

// Applies reports whether a metric can ever be defined for these classes, or without any for numbers.
func Applies(metric string, classes []string) bool {
	m := MetricNamed(metric)
	lacks := func(name string) bool { return !slices.Contains(classes, name) }
	if m.PerRow == "challenge_f1" && slices.ContainsFunc(challengeClasses, lacks) {
		return false
	}
	return (m.Task == Regression) == (len(classes) == 0)
}

// Corrected returns the value to choose by. counts is the confusion matrix, row by row, and may be nil.
//
// The odds ratio is undefined without false positives or false negatives, which would put a
// flawless classifier last, so there it takes Haldane's correction of a half in each cell.
func (m Metric) Corrected(value float64, counts []float64) float64 {
	if m.PerRow != "dor" || !math.IsNaN(value) || len(counts) != 4 || counts[0] == 0 || counts[3] == 0 {
		return value
	}
	cell := func(i int) float64 { return counts[i] + 0.5 }
	return cell(0) * cell(3) / (cell(1) * cell(2))
}

// Merit turns the corrected value into one that is better when higher, and lowest when undefined.
func (m Metric) Merit(value float64, counts []float64) float64 {
	value = m.Corrected(value, counts)
	switch {
	case math.IsNaN(value):
		return math.Inf(-1)
	case m.LowerIsBetter:
		return -value
	}
	return value
}

// NeedsScores is Metric.NeedsScores by name.
func NeedsScores(metric string) bool { return MetricNamed(metric).NeedsScores }

// Merit is Metric.Merit by name, without a confusion matrix.
func Merit(metric string, value float64) float64 { return MetricNamed(metric).Merit(value, nil) }

// clamp keeps a value that was shifted within the metric's range.
func (m Metric) clamp(value float64) float64 {
	switch {
	case m.IsShare:
		return min(max(value, 0), 1)
	case m.LowerIsBetter:
		return max(value, 0)
	}
	return value
}
