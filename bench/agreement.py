"""Compares each kind that has a peer with it, on the same folds of real two-class and generated three-class data.

Deterministic convex models must agree in their scores, and no model may be more than 0.005 behind in accuracy.
Exits with status 1 if one does not.
"""
import argparse
import sys
from dataclasses import dataclass, field, replace

import numpy as np
from sklearn.datasets import make_classification

from common import Table, describe_machine, feature_table, patient_folds, print_header, print_row
from jobs import Job, Params, ours, peer

MOST_BEHIND = 0.005


@dataclass(frozen=True)
class Case:
    kind: str
    params: Params = field(default_factory=dict)
    tolerance: float | None = None  # of any one score
    peer_params: Params = field(default_factory=dict)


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


def generated(rows: int) -> Table:
    x, y = make_classification(rows, 12, n_informative=6, n_redundant=0, n_classes=3, class_sep=1.5, random_state=1)
    return Table(x, y, np.arange(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help="default: all")
    parser.add_argument("--folds", type=int, default=5)
    args = parser.parse_args()
    if unknown := set(args.kinds) - {case.kind for case in CASES}:
        parser.error(f"no peer for {', '.join(sorted(unknown))}")
    tables = {"afdb, 2 classes": feature_table("afdb-quick"), "generated, 3 classes": generated(9000)}
    print(describe_machine() + "\n")
    print_header("Kind", "Data", "Accuracy", "Peer", "Difference", "Largest score gap", "Tolerance", "Holds")
    all_hold = True
    for case in (case for case in CASES if not args.kinds or case.kind in args.kinds):
        for name, table in tables.items():
            job = Job(table, patient_folds(table, args.folds), case.kind, [case.params])
            own, other = ours(job), peer(replace(job, candidates=[{**case.params, **case.peer_params}]))
            ahead, gap = own.accuracies[0] - other.accuracies[0], np.abs(own.scores - other.scores).max()
            holds = ahead >= -MOST_BEHIND and (case.tolerance is None or gap <= case.tolerance)
            all_hold = all_hold and holds
            print_row(case.kind, name, f"{own.accuracies[0]:.4f}", f"{other.accuracies[0]:.4f}", f"{ahead:+.4f}",
                      f"{gap:.1e}" if case.tolerance else "", f"{case.tolerance:.0e}" if case.tolerance else "",
                      "yes" if holds else "NO")
    sys.exit(0 if all_hold else 1)


if __name__ == "__main__":
    main()
