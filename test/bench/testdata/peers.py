"""Prints the seconds that a decoder from PyPI takes to turn a raw file into Python values, and its records."""

import sys
import time

name, path = sys.argv[1:]
with open(path, "rb") as file:
    data = file.read()
if name == "pyasteryx":
    import pyasteryx

    began = time.perf_counter()
    records = sum(1 for _ in pyasteryx.Decoder().iter_messages(data))
else:
    import asterix

    began = time.perf_counter()
    records = len(asterix.parse(data, verbose=False))
print(time.perf_counter() - began, records)
