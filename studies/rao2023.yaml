name: rao2023
description: Seven classifiers on 15 RR features of wavelet-denoised single-lead ECGs, in three classes (Rao and Martis 2023).
seed: 1
data:
  - name: cinc2017
    labels: REFERENCE-original.csv
    exclude_labels: ["~"]   # too noisy to classify
preprocess: {wavelet: db6}
windows: {whole: true}
features: [rao2023]
selection: {method: anova, top: [5, 15]}
models:
  - kind: cart
    grid: {max_depth: {from: 3, to: 15}}
  - kind: knn
    grid: {n_neighbors: [1, 5, 9, 15, 25, 35]}
  - kind: c45
  - kind: id3
    grid: {max_depth: {from: 1, to: 6}}
  - kind: svm_rbf
    grid: {c: [1, 10]}
  - kind: random_forest
    grid: {n_estimators: [200], max_depth: [8, 12, 16, 24]}
  - kind: rotation_forest
    grid: {n_estimators: [50], max_depth: [8, 12, 16]}
tuning: {folds: 3}
validation: {scheme: kfold, folds: 10}
published:
  - {source: Rao 2023, top: 15, model: cart, metrics: {accuracy: 0.9834}}
  - {source: Rao 2023, top: 15, model: knn, metrics: {accuracy: 0.9616}}
  - {source: Rao 2023, top: 15, model: random_forest, metrics: {accuracy: 0.9910, auc: 0.998}}
  - {source: Rao 2023, top: 15, model: rotation_forest, metrics: {accuracy: 0.9850}}
  - {source: Rao 2023, top: 15, model: c45, metrics: {accuracy: 0.9847}}
  - {source: Rao 2023, top: 15, model: id3, metrics: {accuracy: 0.9824}}
  - {source: Rao 2023, top: 15, model: svm_rbf, metrics: {accuracy: 0.9616}}
