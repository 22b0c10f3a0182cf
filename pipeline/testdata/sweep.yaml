# Made pipeline.beatsweep, which is kept as it is to show that saved files stay readable.
name: example
data: {name: made-up, simulate: {patients: 12, minutes: 20}}
windows: {seconds: 30}
features: [cv, rmssd, prr50]
models: {kind: logistic}
validation: {scheme: kfold, folds: 3}
save: true
