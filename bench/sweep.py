"""Times sweep.yaml, as a whole process from an empty store, against GridSearchCV on the same folds and cores."""
import argparse
import csv
import json
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from common import (ROOT, Usage, describe_machine, feature_table, measure, median_usage, print_header, print_row,
                    program)
from shared_fits import GRIDS

SPEC = str(ROOT / "bench" / "sweep.yaml")
# Anchored, since the name of a generic function also holds those of its types.
INTERNAL = r"^github\.com/beatsweep/beatsweep/internal/"


def grid_search(folds_file: str) -> None:
    """Prints each kind's seconds and each candidate's pooled accuracy. Only the searches are timed."""
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.impute import SimpleImputer
    from sklearn.model_selection import GridSearchCV, PredefinedSplit
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import Pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.tree import DecisionTreeClassifier
    from xgboost import XGBClassifier

    table, folds = feature_table("afdb-quick"), np.load(folds_file)
    impute = ("impute", SimpleImputer(strategy="median"))
    pipelines = {
        "xgboost": [("model", XGBClassifier(tree_method="hist", n_jobs=1))],
        "random_forest": [impute, ("model", RandomForestClassifier(random_state=1))],
        "cart": [impute, ("model", DecisionTreeClassifier(random_state=1))],
        "knn": [impute, ("scale", StandardScaler()), ("model", KNeighborsClassifier())],
    }
    found = {}
    for kind, candidates in GRIDS.items():
        grid = [{f"model__{name}": [value] for name, value in params.items()} for params in candidates]
        start = time.perf_counter()
        search = GridSearchCV(Pipeline(pipelines[kind]), grid, cv=PredefinedSplit(folds), n_jobs=-1, refit=False)
        scores = search.fit(table.x, table.y).cv_results_
        pooled = sum(scores[f"split{f}_test_score"] * share for f, share in enumerate(np.bincount(folds) / len(folds)))
        found[kind] = {"seconds": time.perf_counter() - start, "accuracies": list(pooled)}
    json.dump(found, sys.stdout)


def run_ours(store: Path, *flags: str) -> Usage:
    return measure([program(), "run", SPEC, "--json", "--store", str(store), *flags])


def save_folds(store: Path, scratch: Path) -> Path:
    """Gives the peer the folds that beatsweep drew."""
    measure([program(), "export", "latest", str(scratch / "out"), "--format", "csv", "--store", str(store)])
    with next((scratch / "out" / "predictions").glob("*.csv")).open(newline="") as file:
        np.save(scratch / "folds.npy", [int(row["fold"]) - 1 for row in csv.DictReader(file)])
    return scratch / "folds.npy"


def profiled_seconds(profile: Path, *filters: str) -> float:
    listing = measure(["go", "tool", "pprof", "-top", "-unit=ms", "-nodefraction=0", *filters, str(profile)]).stdout
    return float(re.findall(r"accounting for ([\d.]+)", listing)[0]) / 1000


def print_overhead(scratch: Path) -> None:
    profile = scratch / "cpu.prof"
    total = run_ours(scratch / "profiled", "--cpu-profile", str(profile)).cpu_seconds
    parts = {
        "starting the process": measure([program(), "--version"]).cpu_seconds,
        "Temporal": profiled_seconds(profile, r"-focus=go\.temporal\.io|grpc|sqlite|go\.uber\.org",
                                     f"-ignore={INTERNAL}(engine|review|storage)"),
        "storage, checksums and Arrow": profiled_seconds(profile, f"-focus={INTERNAL}storage/"),
    }
    listed = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in parts.items())
    print(f"\nOrchestration and storage: {sum(parts.values()) / total:.1%} of {total:.1f} processor seconds ({listed})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="0 measures only the overhead")
    parser.add_argument("--peer", metavar="FOLDS", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.peer:
        return grid_search(arguments.peer)
    feature_table("afdb-quick")
    with tempfile.TemporaryDirectory() as folder:
        scratch, our_runs, peer_runs = Path(folder), [], []
        for run in range(arguments.runs):
            our_runs.append(run_ours(scratch / str(run)))
            folds = save_folds(scratch / str(run), scratch)
            peer_runs.append(measure([sys.executable, __file__, "--peer", str(folds)]))
        if our_runs:
            print_comparison(median_usage(our_runs), peer_runs)
        print_overhead(scratch)


def print_comparison(ours: Usage, peer_runs: list[Usage]) -> None:
    searches = [json.loads(run.stdout) for run in peer_runs]
    seconds = statistics.median(sum(kind["seconds"] for kind in search.values()) for search in searches)
    print(f"{describe_machine()}; medians of {len(searches)}\n")
    print_header("Program", "Seconds", "Peak MB", "Ratio")
    print_row("beatsweep", f"{ours.wall_seconds:.2f}", f"{ours.peak_mb:.0f}", f"{seconds / ours.wall_seconds:.1f}")
    print_row("GridSearchCV", f"{seconds:.1f}", f"{median_usage(peer_runs).peak_mb:.0f}", 1)
    print()
    print_header("Kind", "Peer's seconds", "Best accuracy", "Peer's", "Mean difference", "Worst difference")
    rows = json.loads(ours.stdout)["rows"]
    for kind, candidates in GRIDS.items():
        own = np.array([next(row["metrics"]["accuracy"] for row in rows
                             if row["model"] == kind and params.items() <= row["params"].items())
                        for params in candidates])
        theirs = np.array(searches[-1][kind]["accuracies"])
        print_row(kind, f"{statistics.median(search[kind]['seconds'] for search in searches):.1f}", f"{own.max():.4f}",
                  f"{theirs.max():.4f}", f"{(own - theirs).mean():+.4f}", f"{(own - theirs).min():+.4f}")


if __name__ == "__main__":
    main()
