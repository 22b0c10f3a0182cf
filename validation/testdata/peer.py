"""Scores predictions, given as JSON on standard input, with scikit-learn."""
import json
import sys
from typing import Any

import numpy as np
from sklearn import metrics


def score(case: dict[str, Any]) -> dict[str, float]:
    truth, predicted = np.array(case["Truth"]), np.array(case["Predicted"])
    scores = np.array(case["Scores"]).T
    classes = len(case["Classes"])
    average = "binary" if classes == 2 else "macro"
    own = np.eye(classes)[truth][:, -scores.shape[1]:]
    found = {
        "accuracy": metrics.accuracy_score(truth, predicted),
        "sensitivity": metrics.recall_score(truth, predicted, average=average),
        "ppv": metrics.precision_score(truth, predicted, average=average),
        "f1": metrics.f1_score(truth, predicted, average=average),
        "mcc": metrics.matthews_corrcoef(truth, predicted),
        "balanced_accuracy": metrics.balanced_accuracy_score(truth, predicted),
        "auc": metrics.roc_auc_score(own, scores),
        "average_precision": metrics.average_precision_score(own, scores),
        "brier": sum(metrics.brier_score_loss(a, b) for a, b in zip(own.T, scores.T)),
    }
    if classes == 2:
        found["log_loss"] = metrics.log_loss(truth, scores[:, 0])
        found["specificity"] = metrics.recall_score(truth, predicted, pos_label=0)
        found["npv"] = metrics.precision_score(truth, predicted, pos_label=0)
    else:
        found["challenge_f1"] = metrics.f1_score(truth, predicted, labels=[0, 1, 2], average="macro")
    return found


json.dump([score(case) for case in json.load(sys.stdin)], sys.stdout)
