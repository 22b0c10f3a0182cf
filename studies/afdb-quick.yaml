name: afdb-quick
description: One boosted model on the MIT-BIH AF Database, leaving one patient out.
seed: 1
data:
  - name: afdb
    exclude: ["00735", "03665"]   # the two records without signals
positive: AF
windows: {seconds: 25, max_rr_ms: 2000}
features: [patel2023]
models:
  - kind: xgboost
    grid: {n_estimators: [100], max_depth: [6], learning_rate: [0.1]}
validation: {scheme: lopo}
