"""Measures a `beatsweep server` on loopback: workflow histories of large sweeps, cost per task, and two workers.

It needs Linux, and two idle cores.
"""
import argparse
import json
import os
import socket
import sqlite3
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from common import Usage, describe_machine, measure, print_header, print_row, program

LARGE = {
    "100,000 candidate-fold scores, each a fit": """
data: {name: simulated, simulate: {patients: 20, minutes: 10}}
windows: {seconds: 25}
features: [bus2022]
models: {kind: logistic, grid: {c: {from: 0.001, to: 10, count: 4000, log: true}}}
""",
    "10,000 patients": """
data: {name: simulated, simulate: {patients: 10000, minutes: 30}}
windows: {seconds: 25}
features: [patel2023]
models: {kind: cart, grid: {max_depth: [4, 8]}}
""",
}

FIT_HEAVY = """
data: {name: afdb}
windows: {seconds: 10}
features: [patel2023]
models: {kind: random_forest, grid: {n_estimators: [200], max_features: [3, 4]}}
tuning: {search: none}
validation: {scheme: kfold, folds: 10}
"""


@contextmanager
def service(ready: str, log: Path, *command: str) -> Iterator[int]:
    """Runs a command until the block ends, and gives its process id once it has logged that it is ready."""
    with log.open("w") as file, subprocess.Popen(command, stderr=file) as process:
        try:
            while ready not in log.read_text():
                try:
                    process.wait(0.1)
                    raise SystemExit(log.read_text())
                except subprocess.TimeoutExpired:
                    continue
            yield process.pid
        finally:
            process.kill()


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def run_on_cluster(spec: str, workers: int) -> tuple[Usage, dict[str, float]]:
    """Pins each worker to a core of its own."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            flags = ["--temporal", f"127.0.0.1:{probe.getsockname()[1]}", "--store", str(scratch)]
        server = stack.enter_context(service("Temporal listening", scratch / "server.log",
                                             program(), "server", "--no-worker", "--site", "", *flags))
        for core in sorted(os.sched_getaffinity(0))[:workers]:
            stack.enter_context(service("worker started", scratch / f"worker{core}.log",
                                        "taskset", "-c", str(core), program(), "worker", "--threads", "1", *flags))
        (scratch / "spec.yaml").write_text(spec)
        before = cpu_seconds(server)
        usage = measure([program(), "run", str(scratch / "spec.yaml"), "--json", *flags])
        ended = [json.loads(line) for log in scratch.glob("worker*.log") for line in log.read_text().splitlines()
                 if "activity ended" in line]
        with closing(sqlite3.connect(scratch / "temporal.db")) as database:
            histories = database.execute("select max(node_id), sum(length(data)), max(length(data)) "
                                         "from history_node group by tree_id").fetchall()
        events, size, largest = (max(column) for column in zip(*histories))
        facts = {
            "activities": len(ended), "events": events, "history kB": size / 1e3, "largest write kB": largest / 1e3,
            "server ms per activity": 1e3 * (cpu_seconds(server) - before) / len(ended),
            "mean activity s": statistics.mean(activity["seconds"] for activity in ended),
            "report s": sum(activity["seconds"] for activity in ended if activity["stage"] == "report"),
            "objects": sum(path.is_file() for path in (scratch / "cache").rglob("*")),
        }
    return usage, facts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="of the comparison of one worker with two")
    parser.add_argument("--skip-large", action="store_true")
    arguments = parser.parse_args()
    print(f"{describe_machine()}; histories are the largest of any one workflow\n")
    sweeps = [] if arguments.skip_large else [(name, spec, 2) for name, spec in LARGE.items()]
    sweeps += [(f"fit-heavy on {workers}", FIT_HEAVY, workers) for workers in (1, 2)] * arguments.runs
    seconds: dict[str, list[float]] = {}
    for name, spec, workers in sweeps:
        usage, facts = run_on_cluster(spec, workers)
        if not seconds:
            print_header("Sweep", "Seconds", "Fits", *facts)
        seconds.setdefault(name, []).append(usage.wall_seconds)
        print_row(name, f"{usage.wall_seconds:.1f}", json.loads(usage.stdout)["work"]["fits"],
                  *(f"{round(value, 2):g}" for value in facts.values()))
    if arguments.runs:
        one, two = (statistics.median(seconds[f"fit-heavy on {workers}"]) for workers in (1, 2))
        print(f"\nTwo workers are {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    main()
