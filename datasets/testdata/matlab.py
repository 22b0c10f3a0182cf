"""Writes an ECG and RR intervals as MAT-files of several layouts and versions, with SciPy."""
import base64
import io
import json
import sys
from typing import Any

import numpy as np
from scipy.io import savemat

request = json.load(sys.stdin)
ecg, rr = np.array(request["ecg"]), np.array(request["rr"])
layouts: dict[str, dict[str, Any]] = {
    "row": {"fs": 250.0, "val": ecg},
    "counts": {"ECG": np.round(ecg * 1000).astype(np.int16).reshape(-1, 1), "units": "uV", "Fs": 250},
    "leads": {"sampling_rate": 250.0, "data": np.array([ecg, -ecg], dtype=np.float32)},
    "timed": {"t": np.arange(len(ecg)) / 250, "signal": ecg},
    "rr": {"RR": rr / 1000, "age": 70.0},
}
files = {}
for name, variables in layouts.items():
    for version, compressed in ("4", False), ("5", False), ("5", True):
        out = io.BytesIO()
        savemat(out, {"record": variables} if compressed else variables, format=version, do_compression=compressed)
        files[f"{name}-{version}-{compressed}.mat"] = base64.b64encode(out.getvalue()).decode()
json.dump(files, sys.stdout)
