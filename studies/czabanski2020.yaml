name: czabanski2020
description: A Lagrangian SVM on every beat, then a vote among neighbours (Czabanski et al. 2020), by patient and as the paper did it.
seed: 1
data:
  - name: afdb
positive: AF
windows: {beats: 21}
features: [czabanski2020]
feature_sets:
  - {name: all}
  - {name: without-fetal, exclude: [yeh, zugaib, huey, de_haan]}
models:
  - kind: lsvm
    params: {c: 10, gamma: 4}
training: {per_class: 8500}
tuning: {metric: f1}
aggregation: {method: [none, vote, veto], beats: 71, threshold: 0.55}
validation:
  - {name: by-patient, scheme: kfold, folds: 5}
  # The paper trains and tests on rows of the same patients. Two halves give each row one score.
  - {name: td4, scheme: kfold, folds: 2, leaky: [split_rows]}
  - {name: td1, scheme: kfold, folds: 2, leaky: [split_rows], training: {per_class: 8500, records: ["08405"]}}
  - {name: td2, scheme: kfold, folds: 2, leaky: [split_rows], training: {per_class: 8500, records: ["08405", "05091"]}}
  - {name: td3, scheme: kfold, folds: 2, leaky: [split_rows], training: {per_class: 8500, records: ["08405", "05091", "04126"]}}
published:
  - {source: Czabanski 2020, protocol: td4, feature_set: all, aggregation: vote, metrics: {f1: 0.9866, accuracy: 0.9886}}
  - {source: Czabanski 2020, protocol: td4, feature_set: all, aggregation: none, metrics: {f1: 0.9730, accuracy: 0.9768, sensitivity: 0.9814, specificity: 0.9734}}
  - {source: Czabanski 2020, protocol: td1, feature_set: all, aggregation: none, metrics: {f1: 0.9347, accuracy: 0.9428}}
  - {source: Czabanski 2020, protocol: td2, feature_set: all, aggregation: none, metrics: {f1: 0.9300, accuracy: 0.9387}}
  - {source: Czabanski 2020, protocol: td3, feature_set: all, aggregation: none, metrics: {f1: 0.8753, accuracy: 0.8996}}
  - {source: Czabanski 2020, protocol: td4, feature_set: without-fetal, aggregation: none, metrics: {f1: 0.9702, accuracy: 0.9744}}
  - {source: Czabanski 2020, protocol: td1, feature_set: without-fetal, aggregation: none, metrics: {f1: 0.9129, accuracy: 0.9261}}
  - {source: Czabanski 2020, protocol: td2, feature_set: without-fetal, aggregation: none, metrics: {f1: 0.9112, accuracy: 0.9243}}
  - {source: Czabanski 2020, protocol: td3, feature_set: without-fetal, aggregation: none, metrics: {f1: 0.8725, accuracy: 0.8976}}
