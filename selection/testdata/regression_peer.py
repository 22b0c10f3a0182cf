"""Scores columns against a numeric target, given as JSON on standard input, with scikit-learn."""
import json
import sys

import numpy as np
from sklearn import feature_selection, metrics

request = json.load(sys.stdin)
x, y, bins = np.array(request["x"]), np.array(request["y"]), request["bins"]
target, *binned = [np.searchsorted(np.quantile(c, np.arange(1, bins) / bins), c) for c in (y, *x)]
f, p = feature_selection.f_regression(x.T, y)
json.dump({
    "anova": f.tolist(), "p": p.tolist(), "mutual_information": [metrics.mutual_info_score(target, c) for c in binned],
}, sys.stdout)
