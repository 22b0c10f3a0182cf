name: bus2022
description: One to six features by MRMR and seven classifiers, with a third of the patients held out (Bus et al. 2022).
seed: 1
data:
  - name: afdb
    exclude: ["00735", "03665"]
  - name: ltafdb
positive: AF
windows: {seconds: 60, pure: true, min_rr_ms: 240, max_rr_ms: 3000, max_removed_s: 6, min_kept_s: 54}
features: [bus2022]
feature_sets:
  - {name: all}
  - {name: without-prr50, exclude: [prr50]}
selection: {method: mrmr, top: [1, 2, 3, 4, 5, 6]}
models:   # the paper names what it tuned, but not the values
  - kind: cart
    grid: {max_depth: {from: 1, to: 12}}
  - kind: knn
    grid: {n_neighbors: [1, 3, 5, 9, 15, 25, 35]}
  - kind: svm_linear
    grid: {c: [0.1, 1]}
    max_rows: 20000
  - kind: svm_rbf
    grid: {c: [1, 10], gamma: [0.3, 1]}
    max_rows: 10000
  - kind: adaboost
    grid: {n_estimators: [10, 25, 50, 100]}
  - kind: random_forest
    grid: {n_estimators: [10, 25, 50], max_depth: [3, 6, 9, 12]}
  - kind: mlp
    grid: {hidden_layer_sizes: [8, 32]}
    max_rows: 20000
tuning: {folds: 3, max_rows: 4000}
validation: {scheme: blindfold, stratify: database, repeats: 3}
measure_cost: true
published:
  - {source: Bus 2022, model: svm_rbf, top: 5, feature_set: all, metrics: {accuracy: 0.972, specificity: 0.972, ppv: 0.964}}
  - {source: Bus 2022, model: svm_linear, top: 1, feature_set: all, metrics: {sensitivity: 0.988}}
  - {source: Bus 2022, model: svm_rbf, top: 5, feature_set: without-prr50, metrics: {accuracy: 0.954}}
