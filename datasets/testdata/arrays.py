"""Writes an ECG in mV and intervals in ms as NumPy saves them."""
import base64
import io
import json
import sys
from collections.abc import Callable

import numpy as np

request = json.load(sys.stdin)
ecg, rr = np.array(request["ecg"]), np.array(request["rr"])
files: dict[str, str] = {}


def keep(name: str, save: Callable[..., None], *arrays: object, **named: object) -> None:
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    files[name] = base64.b64encode(buffer.getvalue()).decode()


for kind in ["<i2", ">i4", "<i8", "<u2", "<f4", ">f8"]:
    keep(f"rr {kind}.npy", np.save, rr.astype(kind))
keep("rr column.npy", np.save, rr.reshape(-1, 1, 1))
keep("rr.npz", np.savez, rr, notes=np.array([{"a": 1}], dtype=object))
pair = np.stack([np.arange(len(ecg)) / 250, ecg])
keep("ecg rows.npy", np.save, pair)
keep("ecg columns.npy", np.save, np.ascontiguousarray(pair.T))
keep("ecg fortran.npy", np.save, np.asfortranarray(pair.T))
keep("ecg.npz", np.savez_compressed, signal=ecg * 1000, fs=250, unit="uV")
keep("pickled.npy", np.save, np.array([{"rr": rr}], dtype=object))
json.dump(files, sys.stdout)
