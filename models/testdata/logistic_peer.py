"""Fits penalised logistic regressions, given as JSON on standard input, with scikit-learn's saga."""
import json
import sys

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

answers = []
for case in json.load(sys.stdin):
    x = StandardScaler().fit_transform(np.array(case["x"]).T)
    params = case["params"]
    if "class_weight" in params:
        params["class_weight"] = dict(enumerate(params["class_weight"]))
    model = LogisticRegression(solver="saga", tol=1e-10, max_iter=100000, random_state=1, **params)
    model.fit(x, case["y"], sample_weight=case["weights"])
    answers.append({"scores": model.predict_proba(x).ravel().tolist(), "weights": model.coef_.tolist()})
json.dump(answers, sys.stdout)
