name: demo
description: A small sweep on simulated patients. It needs no data and no network.
seed: 1
data:
  - name: simulated
    simulate: {patients: 24, minutes: 30, seed: 1}
positive: AF
windows: {seconds: [10, 25], max_rr_ms: 2000}
features: [patel2023]
models:
  - kind: logistic
    grid: {c: [0.1, 1]}
  - kind: cart
    grid: {max_depth: {from: 2, to: 8}}
  - kind: xgboost
    grid: {learning_rate: [0.1, 0.3], max_depth: [2, 4], n_estimators: [25, 50, 100]}
tuning: {search: grid, folds: 3, metric: accuracy}
validation: {scheme: kfold, folds: 5}
importance: {permutation: {repeats: 5}}
save: true
