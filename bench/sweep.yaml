name: benchmark
description: The sweep that bench/sweep.py times against GridSearchCV.
seed: 1
data:
  - name: afdb
    exclude: ["00735", "03665"]
positive: AF
windows: {seconds: 25, max_rr_ms: 2000}
features: [patel2023]
models:
  - kind: xgboost
    grid: {learning_rate: [0.1, 0.3], n_estimators: [10, 50, 100, 500], max_depth: [3, 6]}
  - kind: random_forest
    grid: {n_estimators: [10, 50, 100], max_depth: [4, 8, 12, 16], max_features: [4]}
  - kind: cart
    grid: {max_depth: {from: 1, to: 25}}
  - kind: knn
    grid: {n_neighbors: {from: 1, to: 35}}
tuning: {search: none}
validation: {scheme: kfold, folds: 5}
