"""Scores one category against classes and against numbers, given as JSON on standard input."""
import json
import sys

import numpy as np
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import LinearRegression
from sklearn.metrics.cluster import contingency_matrix, expected_mutual_information

request = json.load(sys.stdin)
levels, labels, numbers = (np.array(request[name]) for name in ("levels", "labels", "numbers"))
n, count = len(levels), len(np.unique(levels))

numbers_p = stats.f_oneway(*(numbers[levels == level] for level in np.unique(levels))).pvalue
# With two classes, Pillai's test is the F test of a regression of the class on the 0/1 columns.
columns = np.eye(count)[levels]
r2 = LinearRegression().fit(columns[:, 1:], labels).score(columns[:, 1:], labels)
labels_p = stats.f.sf(r2 / (count - 1) / ((1 - r2) / (n - count)), count - 1, n - count)
chance, binned_chance = (expected_mutual_information(contingency_matrix(codes, labels), n)
                         for codes in (levels, np.arange(n) % request["bins"]))
json.dump({
    "numbers": [stats.t.isf(numbers_p / 2, n - 2) ** 2, numbers_p],
    "labels": [stats.t.isf(labels_p / 2, n - 2) ** 2, labels_p],
    "information": [metrics.mutual_info_score(levels, labels) - chance + binned_chance],
}, sys.stdout)
