"""Times the models of the benchmark sweep alone: 88 candidates, five folds by patient, fitted and scored."""
import argparse
import statistics

from common import describe_machine, feature_table, patient_folds, print_header, print_row
from jobs import Job, Params, ours

GRIDS: dict[str, list[Params]] = {
    "xgboost": [{"learning_rate": rate, "n_estimators": size, "max_depth": depth}
                for rate in (0.1, 0.3) for size in (10, 50, 100, 500) for depth in (3, 6)],
    "random_forest": [{"n_estimators": size, "max_depth": depth, "max_features": 4}
                      for size in (10, 50, 100) for depth in (4, 8, 12, 16)],
    "cart": [{"max_depth": depth} for depth in range(1, 26)],
    "knn": [{"n_neighbors": k} for k in range(1, 36)],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    table = feature_table("afdb-quick")
    print(f"{describe_machine()}; processor seconds on one thread, medians of {runs}\n")
    print_header("Kind", "Candidates", "Fit", "Score", "Planner's estimate", "Peak MB", "Best accuracy")
    total = 0.0
    for kind, grid in GRIDS.items():
        answers = [ours(Job(table, patient_folds(table, 5), kind, grid)) for _ in range(runs)]
        fit, score = (statistics.median(a.seconds[stage] for a in answers) for stage in ("fit", "score"))
        total += fit + score
        print_row(kind, len(grid), f"{fit:.2f}", f"{score:.2f}", f"{answers[0].facts['estimated_seconds']:.2f}",
                  f"{statistics.median(a.peak_mb for a in answers):.0f}", f"{max(answers[0].accuracies):.4f}")
    print(f"\n{total:.2f} seconds in all")


if __name__ == "__main__":
    main()
