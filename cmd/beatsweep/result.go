package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/review/gates"
	"github.com/beatsweep/beatsweep/internal/review/report"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/storage/store"
	"github.com/beatsweep/beatsweep/sweep"
)

// printResult prints a completed run: result.json, or the ranked table.
func (a *app) printResult(ctx context.Context, s store.Store, id string) error {
	run, err := runs.Open(ctx, s, id)
	if err != nil {
		return err
	}
	result := run.Result
	footer := func(out lines) {
		for _, note := range sourceNotes(result.Cohort) {
			out.say("Note: %s", note)
		}
		for _, warning := range result.Warnings {
			out.say("Note: %s", warning)
		}
		for _, gate := range result.Gates {
			out.say("Gate %s: %s", map[bool]string{true: "passed", false: "FAILED"}[gate.Passed], gate.Message)
		}
		out.say("%d fits computed, %d reused, in %.1f s.", result.Work.Fits, result.Work.Reused, result.Finished.Sub(result.Started).Seconds())
		for _, file := range [][2]string{{"Pipeline", runs.PipelineFile}, {"Summary", gates.SummaryFile}, {"JUnit", gates.JUnitFile}, {"Report", runs.ReportFile}} {
			if slices.ContainsFunc(run.Artifacts, func(a runs.Artifact) bool { return a.Name == file[1] }) {
				out.say("%s: %s", file[0], s.Location(runs.Key(id, file[1])))
			}
		}
	}
	if a.json {
		printFindings(lines{os.Stderr}, result)
		footer(lines{os.Stderr})
	}
	err = a.print(result, func(out lines) {
		printFindings(out, result)
		printLeaderboard(out, result)
		footer(out)
	})
	if err == nil && !result.GatesPassed() {
		return errGateFailed
	}
	return err
}

// sourceNotes is what was assumed in reading the real sources.
func sourceNotes(cohort []sweep.Dataset) (notes []string) {
	for _, dataset := range cohort {
		if !dataset.Simulated {
			notes = lists.AppendNew(notes, dataset.Notes...)
		}
	}
	return notes
}

func printFindings(out lines, result *sweep.Result) {
	for _, finding := range report.Findings(result) {
		out.say("\n%s\n%s\n%s", finding.Expect, finding.Baseline, finding.Winner)
	}
}

func printLeaderboard(out lines, result *sweep.Result) {
	const shown = 12
	metrics := slices.DeleteFunc([]string{"accuracy", "sensitivity", "specificity", "f1", "auc"}, func(name string) bool { return name == result.Metric })
	for _, league := range result.Leagues() {
		best, leak := league[0], ""
		if !best.PatientWise {
			leak = ", LEAKY"
		}
		out.say("\n%s on %s (%d patients%s)", best.Protocol, best.TestData, best.Patients, leak)
		header := []any{"RANK", "MODEL", "INPUT", strings.ToUpper(result.Metric), "95% INTERVAL", "BEHIND BY"}
		for _, name := range metrics {
			header = append(header, strings.ToUpper(name[:min(len(name), 4)]))
		}
		out.row(append(header, "SETTINGS")...)
		for _, row := range league[:min(len(league), shown)] {
			rank, interval := fmt.Sprint(row.Rank), "-"
			if bounds, found := row.Intervals[result.Metric]; found {
				interval = decimals(bounds[0]) + "-" + decimals(bounds[1])
			}
			cells := []any{rank, cmp.Or(row.Name, row.Model), describeInput(row), decimals(row.Metrics[result.Metric]), interval, behind(result, row)}
			for _, name := range metrics {
				cells = append(cells, decimals(row.Metrics[name]))
			}
			out.row(append(cells, describeSettings(row))...)
		}
		if len(league) > shown {
			out.say("... and %d more in the report", len(league)-shown)
		}
	}
	if slices.ContainsFunc(result.Rows, func(row sweep.Row) bool { return row.VersusBest != nil }) {
		out.say("\nWhere BEHIND BY starts below 0, a row is not shown to be worse than the best. That does not make it equal.")
	}
	out.say("")
}

func behind(result *sweep.Result, row *sweep.Row) string {
	if row.VersusBest == nil || !row.VersusBest.AdjustedP.Defined() {
		return "-"
	}
	least, most := result.Behind(row)
	return fmt.Sprintf("%.3f to %.3f", least, most)
}

func describeInput(row *sweep.Row) string {
	return fmt.Sprintf("%s %s %s (%d features)", row.Window, row.Preprocess, row.FeatureSet, len(row.Features))
}

func describeSettings(row *sweep.Row) string {
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(row.Params)) {
		value, _ := json.Marshal(row.Params[name])
		settings = append(settings, fmt.Sprintf("%s=%s", name, strings.Trim(string(value), `"`)))
	}
	if row.Aggregation != "" && row.Aggregation != "none" {
		settings = append(settings, "+"+row.Aggregation)
	}
	return strings.Join(settings, " ")
}
