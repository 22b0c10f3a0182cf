"""Answer filter and wavelet requests, as JSON, with scipy and PyWavelets."""

import json
import sys
import warnings
from typing import Any

import pywt
from scipy import signal


def answer(case: dict[str, Any]) -> Any:
    x, low, high = case["X"], case["Low"], case["High"]
    if case["Levels"]:
        parts = pywt.wavedec(x, "db6", level=case["Levels"])
        parts[0][:] = 0
        parts[-1][:] = 0
        return pywt.waverec(parts, "db6")[: len(x)].tolist()
    kind, edges = ("bandpass", [low, high]) if low and high else ("highpass", low) if low else ("lowpass", high)
    return signal.sosfiltfilt(signal.butter(case["Order"], edges, kind, fs=case["Rate"], output="sos"), x).tolist()


warnings.simplefilter("ignore")  # short signals have fewer useful levels than are asked for
json.dump([answer(case) for case in json.load(sys.stdin)], sys.stdout)
