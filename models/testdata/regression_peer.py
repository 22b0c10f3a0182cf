"""Fits regressors, given as JSON on standard input, with scikit-learn, and predicts their training rows."""
import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import ensemble, linear_model, neighbors, tree
from sklearn.preprocessing import StandardScaler


def linear(alpha: float = 1, l1_ratio: float = 0, **solver: Any) -> Any:
    if alpha == 0:
        return linear_model.Ridge(1e-9, solver="svd")
    if l1_ratio == 0:
        return linear_model.Ridge(alpha)
    return linear_model.ElasticNet(alpha, l1_ratio=l1_ratio, **solver)


PEERS: dict[str, Callable[..., Any]] = {
    "linear": linear, "knn": neighbors.KNeighborsRegressor, "cart": tree.DecisionTreeRegressor,
    "gbm": ensemble.GradientBoostingRegressor,
}

answers = []
for case in json.load(sys.stdin):
    x = StandardScaler().fit_transform(np.array(case["x"]).T)
    weights = {"sample_weight": np.array(case["weights"])} if case["weights"] else {}
    model = PEERS[case["kind"]](**case["params"]).fit(x, np.array(case["y"]), **weights)
    answers.append({"predictions": model.predict(x).tolist(), "weights": list(getattr(model, "coef_", []))})
json.dump(answers, sys.stdout)
