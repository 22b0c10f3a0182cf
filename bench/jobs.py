"""Gives one job to the Go driver or to peer.py, which read the same file and answer in the same form."""
import functools
import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common import ONE_THREAD, ROOT, Floats, Ints, Table, measure, work_folder

Params = Mapping[str, Any]


@dataclass(frozen=True)
class Job:
    """Fits candidates of one kind on all rows but a fold's and scores that fold, for each fold from 0 up.

    Rows of fold -1 only train. With score_all, the training rows are scored too.
    """

    table: Table
    fold: Ints
    kind: str
    candidates: Sequence[Params]
    score_all: bool = False
    permutations: int = 0  # repeats of permutation importance on the scored rows
    members: Sequence[str] = ()  # the kinds in a vote


@dataclass(frozen=True)
class Answer:
    seconds: Mapping[str, float]  # of processor time: fit, score and permute
    peak_mb: float  # of the whole process, the table included
    accuracies: Sequence[float]  # for each candidate, pooled over the scored rows; in regression, minus the MSE
    scores: Floats  # of the last candidate, fold after fold
    facts: Mapping[str, Any]


@functools.cache
def driver() -> str:
    path = str(work_folder() / "driver")
    subprocess.run(["go", "build", "-o", path, "./bench/driver"], cwd=ROOT, check=True)
    return path


def ours(job: Job) -> Answer:
    return _ask([driver()], job)


def peer(job: Job) -> Answer:
    return _ask([sys.executable, str(ROOT / "bench" / "peer.py")], job)


def _ask(command: Sequence[str], job: Job) -> Answer:
    classes = job.table.classes()
    with tempfile.TemporaryDirectory() as scratch:
        data, scores = Path(scratch) / "table", Path(scratch) / "scores"
        np.vstack([job.table.x.T, job.table.y, job.fold]).astype("<f8").tofile(data)
        request = {
            "table": str(data), "scores": str(scores), "rows": len(job.fold), "classes": classes, "kind": job.kind,
            "candidates": job.candidates, "score_all": job.score_all, "permutations": job.permutations,
            "members": [{"kind": kind} for kind in job.members],
        }
        usage = measure([*command, json.dumps(request)], ONE_THREAD)
        reply = json.loads(usage.stdout)
        return Answer(reply["seconds"], usage.peak_mb, reply["accuracies"],
                      np.fromfile(scores, "<f8").reshape(-1, max(classes, 1)), reply["facts"])
