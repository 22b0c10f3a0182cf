name: cinc2017-best
description: Rhythm, shape, atrial and noise features of single-lead ECGs in four classes, cross-validated on the public set of the 2017 Challenge and not on its hidden test.
seed: 1
data:
  - name: cinc2017
    labels: REFERENCE-v3.csv
preprocess: {highpass_hz: 0.5, lowpass_hz: 40, fix_inversion: true}
windows: {whole: true}
features: [rhythm_marks, median_beat, odd_beats, spectrum, cosen, symbol_entropy, rao2023, patel2023, boscarino]
exclude_features: [afev]   # reported to be patented
models:
  - kind: xgboost
    params: {n_estimators: 400, learning_rate: 0.05, max_depth: 6, colsample_bytree: 0.3, subsample: 0.8}
tuning: {folds: 3, metric: challenge_f1}
validation: {scheme: kfold, folds: 5}
