format: 1
name: stored
seed: 0
data:
  - name: simulated
    simulate:
      patients: 4
      minutes: 8
      seed: 3
windows:
  seconds: [20]
features: [rr_mad, rmssd, cv]
models:
  - kind: voting
    members:
      - kind: xgboost
        params:
          max_depth: 2
          n_estimators: 3
        weight: 1
      - kind: logistic
        weight: 1
      - kind: cart
        params:
          max_depth: 2
        weight: 1
      - kind: svm_rbf
        weight: 1
      - kind: qda
        weight: 1
      - kind: knn
        weight: 1
      - kind: mlp
        params:
          hidden_layer_sizes: [3]
        weight: 1
tuning:
  search: grid
  folds: 5
  metric: accuracy
validation:
  - scheme: kfold
    name: kfold
    folds: 2
    stratify: class
save: {}
