"""Compares each kind that has a peer with it, on the same folds of real and of generated data.

Deterministic convex models must agree in their scores, and no model may be more than 0.005 behind in accuracy or R2.
A regressor may be further behind only within two standard errors of the difference over patients, since on a few dozen
held-out patients another seed or threshold moves R2 by far more.
Exits with status 1 if one does not.
"""
import argparse
import os
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from sklearn.datasets import make_classification, make_friedman1

from common import Table, describe_machine, feature_table, patient_folds, print_header, print_row
from jobs import Answer, Job, Params, ours, peer

MOST_BEHIND = 0.005


@dataclass(frozen=True)
class Case:
    kind: str
    params: Params = field(default_factory=dict)
    tolerance: float | None = None  # of any one score
    peer_params: Params = field(default_factory=dict)
    members: tuple[str, ...] = ()
    label: str = ""


# The iterative solvers get a tight tol, so that both sides stand at the optimum.
# The default solver of the logistic peer stops short of it whatever the tol.
SPARSE = {"C": 0.01, "tol": 1e-8, "max_iter": 5000}
CASES = [
    Case("logistic", {"tol": 1e-8, "max_iter": 5000}, 1e-6, {"solver": "newton-cg"}),
    Case("logistic", {"penalty": "l1", **SPARSE}, 1e-5, {"solver": "saga"}, label="logistic, L1"),
    Case("logistic", {"penalty": "elasticnet", "l1_ratio": 0.5, **SPARSE}, 1e-5, {"solver": "saga"},
         label="logistic, elastic net"),
    Case("lda", {}, 1e-8),
    Case("qda", {}, 1e-6),
    Case("svm_linear", {"tol": 1e-8}, 1e-4),
    Case("svm_rbf", {"tol": 1e-5}, 1e-4),
    Case("knn", {"n_neighbors": 15}),  # rounding decides among tied neighbours, so single scores can differ
    Case("cart", {"max_depth": 6}),
    Case("bagging"),
    Case("random_forest", {"max_depth": 10, "max_features": 4}),
    Case("adaboost", {"n_estimators": 100, "learning_rate": 0.5}),
    Case("gbm"),
    Case("lightgbm"),
    Case("xgboost", {"learning_rate": 0.1}),
    Case("mlp", {"hidden_layer_sizes": [32]}),
]
TIGHT = {"tol": 1e-10, "max_iter": 100000}
REGRESSION_CASES = [
    Case("linear", {}, 1e-6, label="linear, ridge"),
    Case("linear", {"alpha": 0.1, "l1_ratio": 1, **TIGHT}, 1e-6, label="linear, lasso"),
    Case("linear", {"alpha": 0.1, "l1_ratio": 0.5, **TIGHT}, 1e-6, label="linear, elastic net"),
    Case("knn", {"n_neighbors": 15}),
    Case("cart", {"max_depth": 6}),
    Case("bagging"),
    Case("random_forest", {"max_depth": 10, "max_features": 4}),
    Case("gbm"),
    Case("lightgbm"),
    Case("xgboost", {"learning_rate": 0.1}),
    Case("mlp", {"hidden_layer_sizes": [32]}),
    Case("voting", members=("linear", "knn", "cart")),
]


def generated(rows: int) -> Table:
    x, y = make_classification(rows, 12, n_informative=6, n_redundant=0, n_classes=3, class_sep=1.5, random_state=1)
    return Table(x, y, np.arange(rows))


def generated_regression(rows: int) -> Table:
    x, y = make_friedman1(rows, 10, noise=1, random_state=1)
    return Table(x, y, np.arange(rows))


def updrs() -> Table:
    """Reads the Parkinson's telemonitoring table. motor_UPDRS is left out, since it is part of the target."""
    path = Path(os.environ["BEATSWEEP_DATA"]) / "tables" / "parkinsons_updrs.data"
    cells = np.loadtxt(path, skiprows=1)
    subject, motor, total = 0, 4, 5
    patient = np.unique(cells[:, subject], return_inverse=True)[1]
    return Table(np.delete(cells, [subject, motor, total], axis=1), cells[:, total], patient)


def classification_tables() -> dict[str, Table]:
    return {"afdb, 2 classes": feature_table("afdb-quick"), "generated, 3 classes": generated(9000)}


def regression_tables() -> dict[str, Table]:
    real = updrs()
    return {"updrs, by patient": real, "updrs, by row": replace(real, patient=np.arange(len(real.y))),
            "generated": generated_regression(5000)}


def figure(answer: Answer, table: Table) -> float:
    """Returns the accuracy, or in regression R2."""
    return answer.accuracies[0] if table.classes() else 1 + answer.accuracies[0] / float(np.var(table.y))


def standard_error(job: Job, own: Answer, other: Answer) -> float:
    """Returns that of the difference in R2, with patients as the independent units."""
    scored = job.table.take(np.argsort(job.fold, kind="stable"))
    gains = (other.scores[:, 0] - scored.y) ** 2 - (own.scores[:, 0] - scored.y) ** 2
    by_patient = np.bincount(scored.patient, gains - gains.mean())
    return float(np.linalg.norm(by_patient) / len(gains) / np.var(scored.y))


def compare(case: Case, name: str, table: Table, folds: int) -> bool:
    """Prints one row, and returns whether the case holds."""
    job = Job(table, patient_folds(table, folds), case.kind, [case.params], members=case.members)
    own, other = ours(job), peer(replace(job, candidates=[{**case.params, **case.peer_params}]))
    ahead, gap = figure(own, table) - figure(other, table), np.abs(own.scores - other.scores).max()
    error = 0 if table.classes() else standard_error(job, own, other)
    holds = ahead >= -max(MOST_BEHIND, 2 * error) and (case.tolerance is None or gap <= case.tolerance)
    print_row(case.label or case.kind, name, f"{figure(own, table):.4f}", f"{figure(other, table):.4f}",
              f"{ahead:+.4f}" + (f" +/- {error:.4f}" if error else ""), f"{gap:.1e}" if case.tolerance else "",
              f"{case.tolerance:.0e}" if case.tolerance else "", "yes" if holds else "NO")
    return bool(holds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help="default: all")
    parser.add_argument("--folds", type=int, default=5)
    parser.add_argument("--task", choices=["classification", "regression"], help="default: both")
    args = parser.parse_args()
    tasks = [("classification", "Accuracy", CASES, classification_tables),
             ("regression", "R2", REGRESSION_CASES, regression_tables)]
    tasks = [task for task in tasks if args.task in (None, task[0])]
    if unknown := set(args.kinds) - {case.kind for _, _, cases, _ in tasks for case in cases}:
        parser.error(f"no peer for {', '.join(sorted(unknown))}")
    print(describe_machine())
    holds = []
    for _, metric, cases, read_tables in tasks:
        chosen = [case for case in cases if not args.kinds or case.kind in args.kinds]
        if not chosen:
            continue
        tables = read_tables()
        print()
        print_header("Kind", "Data", metric, "Peer", "Difference", "Largest score gap", "Tolerance", "Holds")
        holds += [compare(case, name, table, args.folds) for case in chosen for name, table in tables.items()]
    sys.exit(0 if all(holds) else 1)


if __name__ == "__main__":
    main()
