"""Answers a request on stdin with scikit-learn's isotonic curve and its metrics of regression."""

import json
import sys

from sklearn import metrics
from sklearn.isotonic import IsotonicRegression


def main() -> None:
    request = json.load(sys.stdin)
    curve = IsotonicRegression(out_of_bounds="clip").fit(request["scores"], request["labels"])
    truth, predicted = request["truth"], request["predicted"]
    errors = {
        "mae": metrics.mean_absolute_error(truth, predicted),
        "rmse": metrics.mean_squared_error(truth, predicted) ** 0.5,
        "r2": metrics.r2_score(truth, predicted),
    }
    json.dump({"curve": curve.predict(request["grid"]).tolist(), "errors": errors}, sys.stdout)


main()
