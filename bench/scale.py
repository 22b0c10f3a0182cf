"""Times extraction and cached runs, and how time and memory grow with ten times the patients."""
import argparse
import json
import tempfile
from pathlib import Path

from common import Usage, describe_machine, measure, median_usage, print_header, print_row, program

LTAFDB = """
data: {name: ltafdb}
windows: {seconds: 60}
features: [patel2023, bus2022]
models: {kind: lda}
"""

SIMULATED = """
data: {name: simulated, simulate: {patients: %d, minutes: 60}}
windows: {seconds: 10}
features: [patel2023]
models: {kind: xgboost}
validation: {scheme: blindfold}
"""


def timed(runs: int, spec: str, *commands: str) -> list[Usage]:
    """Runs the commands in turn on a store that starts empty. `plan` extracts and stores, but fits nothing."""
    rounds = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as scratch:
            name = spec
            if "\n" in spec:
                name = str(Path(scratch) / "spec.yaml")
                Path(name).write_text(spec)
            rounds.append([measure([program(), command, name, "--json", "--store", scratch]) for command in commands])
    return [median_usage(usages) for usages in zip(*rounds)]


def show(task: str, usage: Usage) -> None:
    print_row(task, f"{usage.wall_seconds:.2f}", f"{usage.cpu_seconds:.2f}", f"{usage.peak_mb:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    print(f"{describe_machine()}; whole processes, medians of {runs}\n")
    print_header("Task", "Seconds", "Processor seconds", "Peak MB")
    for study in ("demo", "afdb-quick"):
        for state, usage in zip(("empty store", "all cached"), timed(runs, study, "run", "run")):
            show(f"{study}, {state}", usage)
    show("extract ltafdb: patel2023 and bus2022", timed(runs, LTAFDB, "plan")[0])
    for study in ("rao2023", "boscarino"):
        show(f"extract cinc2017: {study}", timed(runs, study, "plan")[0])
    for patients in (300, 3000):
        extracted, fitted = timed(runs, SIMULATED % patients, "plan", "run")
        rows = sum(json.loads(fitted.stdout)["cohort"][0]["windows"][0]["by_class"].values())
        show(f"extract {patients} simulated patients, a table of {rows * 21 * 8 / 2**20:.0f} MB", extracted)
        show("then fit xgboost once, score and report", fitted)


if __name__ == "__main__":
    main()
