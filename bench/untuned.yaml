name: untuned
description: Eight models with fixed settings, whose accuracies an independent implementation also measured.
seed: 1
data:
  - name: afdb
    exclude: ["00735", "03665"]
positive: AF
windows: {seconds: 25, max_rr_ms: 2000}
features: [patel2023]
models:
  - {kind: logistic}
  - {kind: lda}
  - {kind: qda}
  - {kind: knn, params: {n_neighbors: 15}}
  - {kind: cart, params: {max_depth: 6}}
  - {kind: random_forest, params: {n_estimators: 100, max_depth: 10, max_features: 4}}
  - {kind: adaboost, params: {n_estimators: 100, learning_rate: 0.5}}
  - {kind: xgboost, params: {n_estimators: 100, max_depth: 6, learning_rate: 0.1}}
validation: {scheme: lopo}
