name: af-detector
description: A beat-by-beat AF detector on RR intervals alone, trained and tuned on ltafdb and tested on three other databases.
seed: 1
data:
  - {name: ltafdb, stride: 8}   # neighbouring windows are nearly the same, so an eighth is enough to learn from
  - {name: afdb}
  - {name: mitdb}
  - {name: nsrdb}
positive: AF
windows: {beats: 21}
features: [rhythm_marks, cosen, symbol_entropy]
models:
  - kind: voting
    members:
      - {kind: logistic, params: {c: 0.01}}
      - {kind: mlp, params: {hidden_layer_sizes: [32], max_iter: 6, alpha: 0.01}}
      - {kind: xgboost, params: {n_estimators: 200, learning_rate: 0.1, max_depth: 3, colsample_bytree: 0.3, subsample: 0.5, min_child_weight: 100}}
training: {max_rows: 400000}
tuning: {folds: 4}
aggregation: {method: hmm, beats: [200, 1000, 5000], evidence: [0.02, 0.04, 0.08], threshold: [0.3, 0.5, 0.7]}
validation: {scheme: external, test: [afdb, mitdb, nsrdb]}
measure_cost: true
save: true
published:
  - {source: Zhou 2015, test_data: afdb, metrics: {accuracy: 0.9799, sensitivity: 0.9737, specificity: 0.9844}}
  - {source: Zhou 2015, test_data: mitdb, metrics: {sensitivity: 0.9783, ppv: 0.4767}}
  - {source: Zhou 2015, test_data: nsrdb, metrics: {specificity: 0.9968}}
