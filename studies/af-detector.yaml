name: af-detector
description: A beat-by-beat AF detector on RR intervals alone, trained and tuned on ltafdb with simulated hard cases, and tested on three other databases.
seed: 1
data:
  - {name: ltafdb, stride: 16}   # neighbouring windows are nearly the same, so every 16th is enough to learn from
  - {name: simulated, simulate: {patients: 400, minutes: 30}, stride: 8}   # heavy ectopy and sinus arrhythmia, for training only
  - {name: afdb}
  - {name: mitdb}
  - {name: nsrdb}
positive: AF
windows: {beats: 21}
features: [rhythm_marks, rhythm_context, cosen, symbol_entropy]
models:
  - kind: voting
    members:
      - {kind: mlp, params: {hidden_layer_sizes: [64, 32], max_iter: 8, alpha: 0.03}}
      - {kind: mlp, params: {hidden_layer_sizes: [96, 32, 16], max_iter: 6, alpha: 0.03}}
      - {kind: xgboost, weight: 0.5, params: {n_estimators: 300, learning_rate: 0.08, max_depth: 5, colsample_bytree: 0.2, subsample: 0.5, min_child_weight: 50}}
tuning: {folds: 4}
aggregation: {method: hmm, beats: [200, 1000, 5000], evidence: [0.03, 0.06, 0.12]}
validation: {scheme: external, test: [afdb, mitdb, nsrdb]}
measure_cost: true
save: true
published:
  - {source: Zhou 2015, test_data: afdb, metrics: {accuracy: 0.9799, sensitivity: 0.9737, specificity: 0.9844}}
  - {source: Zhou 2015, test_data: mitdb, metrics: {sensitivity: 0.9783, ppv: 0.4767}}
  - {source: Zhou 2015, test_data: nsrdb, metrics: {specificity: 0.9968}}
