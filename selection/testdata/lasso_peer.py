"""Finds with scikit-learn the penalty at which each column enters the L1 path, relative to the first."""
import json
import sys

import numpy as np
from sklearn.linear_model import LogisticRegression, lasso_path
from sklearn.preprocessing import StandardScaler

case = json.load(sys.stdin)
x = np.array(case["x"], dtype=float).T
x = StandardScaler().fit_transform(np.where(np.isnan(x), np.nanmedian(x, axis=0), x))
y = np.array(case["y"])
if case["classes"]:
    indicators = np.eye(case["classes"])[y]
    first = np.abs(x.T @ (indicators - indicators.mean(axis=0))).max()
    shares = np.geomspace(1, 0.02, 250)
    model = LogisticRegression(penalty="l1", solver="saga", tol=1e-7, max_iter=10000, warm_start=True, random_state=1)
    used = np.array([model.set_params(C=1 / (first * share)).fit(x, y).coef_.any(axis=0) for share in shares]).T
    gradients = []
else:
    y = y - y.mean()
    alphas, weights, _ = lasso_path(x, y, eps=1e-3, n_alphas=1500, tol=1e-9, max_iter=100000)
    shares, used = alphas / alphas[0], weights != 0
    gradients = np.abs(x.T @ (y - x @ weights[:, -1])).tolist()
entries = np.where(used.any(axis=1), shares[used.argmax(axis=1)], 0)
json.dump({"entries": entries.tolist(), "gradients": gradients}, sys.stdout)
