name: patel2023
description: Eleven classifiers on 21 RR features at three window lengths, leaving one patient out (Patel et al. 2023).
seed: 1
data:
  - name: afdb
    exclude: ["00735", "03665"]   # the two records without signals
positive: AF
windows: {seconds: [5, 10, 25], max_rr_ms: 2000}
features: [patel2023]
models:   # the paper's grids
  - kind: logistic
  - kind: lda
  - kind: qda
  - kind: knn
    grid: {n_neighbors: {from: 1, to: 35}}
    budget: 35   # one fit answers them all
  - kind: cart
    grid: {max_depth: {from: 1, to: 25}}
    budget: 25
  - kind: bagging
  - kind: random_forest
    grid: {n_estimators: [10, 50, 100, 500], max_depth: {from: 3, to: 20}, max_features: [4, 5]}
  - kind: adaboost
    grid: {learning_rate: {from: 0.1, to: 1, step: 0.1}}
  - kind: gbm
    grid: {learning_rate: {from: 0.1, to: 1, step: 0.1}, n_estimators: [50, 100, 500], max_depth: {from: 3, to: 12}}
  - kind: lightgbm
    grid:
      learning_rate: {from: 0.1, to: 1, step: 0.1}
      n_estimators: [10, 50, 100, 500]
      max_depth: {from: 3, to: 15}
      num_leaves: {from: 6, to: 32}
  - kind: xgboost
    grid: {learning_rate: {from: 0.1, to: 1, step: 0.1}, n_estimators: [10, 50, 100, 500], max_depth: {from: 1, to: 15}}
# The whole grids on all rows: --set tuning.budget=100000 --set tuning.max_rows=0
tuning: {search: random, budget: 6, folds: 3, max_rows: 5000}
validation: {scheme: lopo}
importance:
  permutation:
    repeats: 5
    groups: {transitions: [s_to_s, s_to_r, s_to_l, r_to_s, r_to_l, l_to_s, l_to_r, l_to_l]}
  rows:
    - {window: 25s, model: logistic}
    - {window: 25s, model: lda}
    - {window: 25s, model: qda}
    - {window: 25s, model: knn}
    - {window: 25s, model: cart}
    - {window: 25s, model: bagging}
    - {window: 25s, model: random_forest}
    - {window: 25s, model: adaboost}
    - {window: 25s, model: gbm}
    - {window: 25s, model: lightgbm}
    - {window: 25s, model: xgboost}
    - {window: 10s, model: xgboost}
    - {window: 5s, model: xgboost}
published:   # the paper's positive class is non-AF, so its sensitivity and specificity are swapped here
  - {source: Patel 2023, window: 5s, model: logistic, metrics: {accuracy: 0.8977, sensitivity: 0.8502, specificity: 0.9284, auc: 0.9621}}
  - {source: Patel 2023, window: 5s, model: lda, metrics: {accuracy: 0.9010, sensitivity: 0.8628, specificity: 0.9255, auc: 0.9636}}
  - {source: Patel 2023, window: 5s, model: qda, metrics: {accuracy: 0.8728, sensitivity: 0.8526, specificity: 0.8852, auc: 0.9389}}
  - {source: Patel 2023, window: 5s, model: knn, metrics: {accuracy: 0.9076, sensitivity: 0.9317, specificity: 0.8904, auc: 0.9620}}
  - {source: Patel 2023, window: 5s, model: cart, metrics: {accuracy: 0.9047, sensitivity: 0.9208, specificity: 0.8926, auc: 0.9569}}
  - {source: Patel 2023, window: 5s, model: bagging, metrics: {accuracy: 0.9192, sensitivity: 0.9277, specificity: 0.9125, auc: 0.9733}}
  - {source: Patel 2023, window: 5s, model: random_forest, metrics: {accuracy: 0.9243, sensitivity: 0.9375, specificity: 0.9145, auc: 0.9744}}
  - {source: Patel 2023, window: 5s, model: adaboost, metrics: {accuracy: 0.9153, sensitivity: 0.9230, specificity: 0.9091, auc: 0.9743}}
  - {source: Patel 2023, window: 5s, model: gbm, metrics: {accuracy: 0.9233, sensitivity: 0.9299, specificity: 0.9179, auc: 0.9751}}
  - {source: Patel 2023, window: 5s, model: lightgbm, metrics: {accuracy: 0.9246, sensitivity: 0.9311, specificity: 0.9193, auc: 0.9742}}
  - {source: Patel 2023, window: 5s, model: xgboost, metrics: {accuracy: 0.9252, sensitivity: 0.9315, specificity: 0.9200, auc: 0.9743}}
  - {source: Patel 2023, window: 10s, model: logistic, metrics: {accuracy: 0.9277, sensitivity: 0.8910, specificity: 0.9514, auc: 0.9741}}
  - {source: Patel 2023, window: 10s, model: lda, metrics: {accuracy: 0.9301, sensitivity: 0.9015, specificity: 0.9483, auc: 0.9780}}
  - {source: Patel 2023, window: 10s, model: qda, metrics: {accuracy: 0.8995, sensitivity: 0.9114, specificity: 0.8906, auc: 0.9508}}
  - {source: Patel 2023, window: 10s, model: knn, metrics: {accuracy: 0.9250, sensitivity: 0.9312, specificity: 0.9200, auc: 0.9707}}
  - {source: Patel 2023, window: 10s, model: cart, metrics: {accuracy: 0.9362, sensitivity: 0.9306, specificity: 0.9391, auc: 0.9668}}
  - {source: Patel 2023, window: 10s, model: bagging, metrics: {accuracy: 0.9459, sensitivity: 0.9423, specificity: 0.9476, auc: 0.9835}}
  - {source: Patel 2023, window: 10s, model: random_forest, metrics: {accuracy: 0.9476, sensitivity: 0.9459, specificity: 0.9481, auc: 0.9845}}
  - {source: Patel 2023, window: 10s, model: adaboost, metrics: {accuracy: 0.9405, sensitivity: 0.9349, specificity: 0.9435, auc: 0.9828}}
  - {source: Patel 2023, window: 10s, model: gbm, metrics: {accuracy: 0.9481, sensitivity: 0.9479, specificity: 0.9476, auc: 0.9820}}
  - {source: Patel 2023, window: 10s, model: lightgbm, metrics: {accuracy: 0.9477, sensitivity: 0.9445, specificity: 0.9493, auc: 0.9849}}
  - {source: Patel 2023, window: 10s, model: xgboost, metrics: {accuracy: 0.9470, sensitivity: 0.9446, specificity: 0.9479, auc: 0.9846}}
  - {source: Patel 2023, window: 25s, model: logistic, metrics: {accuracy: 0.9479, sensitivity: 0.9195, specificity: 0.9664, auc: 0.9866}}
  - {source: Patel 2023, window: 25s, model: lda, metrics: {accuracy: 0.9526, sensitivity: 0.9402, specificity: 0.9604, auc: 0.9895}}
  - {source: Patel 2023, window: 25s, model: qda, metrics: {accuracy: 0.9296, sensitivity: 0.9460, specificity: 0.9180, auc: 0.9744}}
  - {source: Patel 2023, window: 25s, model: knn, metrics: {accuracy: 0.9349, sensitivity: 0.9229, specificity: 0.9423, auc: 0.9720}}
  - {source: Patel 2023, window: 25s, model: cart, metrics: {accuracy: 0.9438, sensitivity: 0.9249, specificity: 0.9559, auc: 0.9794}}
  - {source: Patel 2023, window: 25s, model: bagging, metrics: {accuracy: 0.9526, sensitivity: 0.9310, specificity: 0.9666, auc: 0.9887}}
  - {source: Patel 2023, window: 25s, model: random_forest, metrics: {accuracy: 0.9555, sensitivity: 0.9384, specificity: 0.9664, auc: 0.9916}}
  - {source: Patel 2023, window: 25s, model: adaboost, metrics: {accuracy: 0.9603, sensitivity: 0.9540, specificity: 0.9641, auc: 0.9916}}
  - {source: Patel 2023, window: 25s, model: gbm, metrics: {accuracy: 0.9608, sensitivity: 0.9485, specificity: 0.9688, auc: 0.9871}}
  - {source: Patel 2023, window: 25s, model: lightgbm, metrics: {accuracy: 0.9611, sensitivity: 0.9495, specificity: 0.9686, auc: 0.9901}}
  - {source: Patel 2023, window: 25s, model: xgboost, metrics: {accuracy: 0.9629, sensitivity: 0.9522, specificity: 0.9698, auc: 0.9897}}
