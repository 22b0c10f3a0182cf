"""Scores columns, given as JSON on standard input, with scipy and scikit-learn."""
import json
import sys
from collections.abc import Callable

import numpy as np
from scipy import stats
from sklearn import metrics

request = json.load(sys.stdin)
x, y, bins = np.array(request["x"]), np.array(request["y"]), request["bins"]
classes = np.unique(y)
binned = [np.searchsorted(np.quantile(c, np.arange(1, bins) / bins), c) for c in x]
relevance = [metrics.mutual_info_score(y, c) for c in binned]
tests = [stats.f_oneway(*(c[y == k] for k in classes)) for c in x]
areas = np.array([[metrics.roc_auc_score(y == k, c) for k in classes] for c in x])


def mrmr(weigh: Callable[[float, float], float]) -> list[int]:
    order = [int(np.argmax(relevance))]
    while len(order) < len(x):
        merits = {j: weigh(relevance[j], np.mean([metrics.mutual_info_score(binned[j], binned[i]) for i in order]))
                  for j in range(len(x)) if j not in order}
        order.append(max(merits, key=merits.__getitem__))
    return order


json.dump({
    "anova": [t.statistic for t in tests], "p": [t.pvalue for t in tests], "mutual_information": relevance,
    "auc": np.maximum(areas, 1 - areas).mean(axis=1).tolist(), "mrmr": mrmr(np.divide),
    "mrmr_difference": mrmr(np.subtract),
}, sys.stdout)
