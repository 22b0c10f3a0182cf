"""Does a job (see jobs.py) with scikit-learn or XGBoost.

Imputing and scaling are left out of the peer's times, though they count in beatsweep's.
"""
import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn import discriminant_analysis, ensemble, linear_model, neighbors, neural_network, svm, tree
from sklearn.base import is_regressor
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.inspection import permutation_importance
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from threadpoolctl import threadpool_info

from common import Floats


def xgboost(**params: Any) -> Any:
    from xgboost import XGBClassifier  # only here, to keep it out of the other peers' memory
    return XGBClassifier(tree_method="hist", n_jobs=1, **params)


def xgboost_regressor(**params: Any) -> Any:
    from xgboost import XGBRegressor
    return XGBRegressor(tree_method="hist", n_jobs=1, **params)


def linear(alpha: float = 1, l1_ratio: float = 0, **params: Any) -> Any:
    if l1_ratio == 0:
        return linear_model.Ridge(alpha)
    return linear_model.ElasticNet(alpha, l1_ratio=l1_ratio, **params)


# XGBoost grown leaf by leaf, with LightGBM's defaults as far as it has them.
LEAF_BY_LEAF = {"grow_policy": "lossguide", "max_leaves": 31, "max_depth": 0, "learning_rate": 0.1, "reg_lambda": 0}
PEERS: dict[str, Callable[..., Any]] = {
    "logistic": linear_model.LogisticRegression,
    "lda": discriminant_analysis.LinearDiscriminantAnalysis,
    "qda": discriminant_analysis.QuadraticDiscriminantAnalysis,
    "knn": neighbors.KNeighborsClassifier,
    "cart": tree.DecisionTreeClassifier,
    "bagging": ensemble.BaggingClassifier,
    "random_forest": ensemble.RandomForestClassifier,
    "adaboost": lambda **params: ensemble.AdaBoostClassifier(algorithm="SAMME", **params),
    "gbm": ensemble.GradientBoostingClassifier,
    "xgboost": xgboost,
    "lightgbm": lambda **params: xgboost(**LEAF_BY_LEAF, min_child_weight=1e-3, **params),
    "svm_linear": lambda **params: svm.LinearSVC(dual=False, **params),
    "svm_rbf": lambda **params: svm.SVC(break_ties=True, **params),
    "mlp": neural_network.MLPClassifier,
}
REGRESSORS: dict[str, Callable[..., Any]] = {
    "linear": linear,
    "knn": neighbors.KNeighborsRegressor,
    "cart": tree.DecisionTreeRegressor,
    "bagging": ensemble.BaggingRegressor,
    "random_forest": ensemble.RandomForestRegressor,
    "gbm": ensemble.GradientBoostingRegressor,
    "xgboost": xgboost_regressor,
    # Each row's hessian is 1, so this is LightGBM's min_child_samples.
    "lightgbm": lambda **params: xgboost_regressor(**LEAF_BY_LEAF, min_child_weight=20, **params),
    "mlp": lambda **params: TransformedTargetRegressor(neural_network.MLPRegressor(**params),
                                                       transformer=StandardScaler()),
}
SCALED = {"linear", "logistic", "lda", "qda", "knn", "svm_linear", "svm_rbf", "mlp", "voting"}
SECONDS = {"fit": 0.0, "score": 0.0, "permute": 0.0}


@contextmanager
def timed(stage: str) -> Iterator[None]:
    start = time.process_time()
    yield
    SECONDS[stage] += time.process_time() - start


def prepare(kind: str, scale: str, train: Floats, test: Floats) -> tuple[Floats, Floats]:
    if kind not in ("xgboost", "lightgbm"):
        medians = np.nanmedian(train, axis=0)
        train, test = np.where(np.isnan(train), medians, train), np.where(np.isnan(test), medians, test)
    if kind in SCALED:
        scaler = (MinMaxScaler((-1, 1)) if scale == "minmax" else StandardScaler()).fit(train)
        train, test = scaler.transform(train), scaler.transform(test)
    return train, test


def new_model(job: dict[str, Any], params: dict[str, Any], y: Floats) -> Any:
    if job["members"]:
        model = ensemble.VotingRegressor([(m["kind"], REGRESSORS[m["kind"]]()) for m in job["members"]])
    else:
        peers = PEERS if job["classes"] else REGRESSORS
        model = peers[job["kind"]](**{k: v for k, v in params.items() if k != "scale"})
    model.set_params(**{name: 1 for name in model.get_params() if name.endswith("random_state")})
    if not job["classes"] and "base_score" in model.get_params():
        model.set_params(base_score=y.mean())  # as beatsweep starts
    return model


def scores_of(model: Any, x: Floats) -> Any:
    if is_regressor(model):
        return model.predict(x)[:, np.newaxis]
    if hasattr(model, "predict_proba"):
        return model.predict_proba(x)
    margins = model.decision_function(x)
    return softmax(np.column_stack([np.zeros(len(x)), margins]) if margins.ndim == 1 else margins, axis=1)


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    job = json.loads(sys.argv[1])
    columns = np.memmap(job["table"], "<f8", "r").reshape(-1, job["rows"])
    x, y, fold = columns[:-2].T, columns[-2].astype(int if job["classes"] else float), columns[-1].astype(int)
    right, scored, kept = np.zeros(len(job["candidates"])), 0, []
    facts: dict[str, Any] = {"blas": [p["architecture"] for p in threadpool_info() if "architecture" in p]}
    for held_out in range(fold.max() + 1):
        trains, tests = fold != held_out, (fold == held_out) | job["score_all"]
        for i, params in enumerate(job["candidates"]):
            train, test = prepare(job["kind"], params.get("scale"), x[trains], x[tests])
            model = new_model(job, params, y[trains])
            with timed("fit"):
                model.fit(train, y[trains])
            with timed("score"):
                scores = scores_of(model, test)
            if job["classes"]:
                right[i] += np.sum(scores.argmax(axis=1) == y[tests])
            else:
                right[i] -= np.sum((scores[:, 0] - y[tests]) ** 2)
        scored += len(test)
        kept.append(scores)
        if hasattr(model, "support_"):
            facts["support_vectors"] = len(model.support_)
        if job["permutations"]:
            with timed("permute"):
                falls = permutation_importance(model, test, y[tests], n_repeats=job["permutations"], random_state=1)
            facts["importances"] = falls.importances_mean.tolist()
    np.vstack(kept).astype("<f8").tofile(job["scores"])
    json.dump({"seconds": SECONDS, "accuracies": (right / scored).tolist(), "facts": facts}, sys.stdout)


if __name__ == "__main__":
    main()
