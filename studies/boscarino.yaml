name: boscarino
description: AdaBoost.M2 on 20 morphology, irregularity and similarity features of single-lead ECGs, in four classes (Boscarino et al.).
seed: 1
data:
  - name: cinc2017
    labels: REFERENCE-v3.csv
preprocess: {highpass_hz: 1.5, lowpass_hz: 50, fix_inversion: true}
windows: {whole: true}
features: [boscarino]
models:
  - kind: adaboost_m2
    grid: {n_estimators: [10, 25, 50, 100, 150, 200, 250, 300]}
tuning: {folds: 5}   # the paper's hundred: --set tuning.folds=100
validation: {scheme: blindfold, test_fraction: 0.2, stratify: class}
importance: {permutation: {repeats: 10}}
published:
  - {source: Boscarino et al., metrics: {accuracy: 0.77, f1: 0.63}}
