"""Run as a script: prints, as JSON, what a statement changes and loads in a new interpreter.

NumPy is imported first, since its own import adds warning filters.
"""

import json
import locale
import logging
import multiprocessing
import os
import pickle
import random
import signal
import sys
import threading
import warnings

import numpy as np


def floating_point_mode(tiny=sys.float_info.min, nudge=sys.float_info.epsilon):
    """Results that depend on flushing subnormals, on the rounding mode and on the precision."""
    doubles = [tiny / 4, tiny / 4 * 4, 1 + nudge / 4, 1 + nudge * 0.75, -1 - nudge / 4]
    extended = np.longdouble(1) + np.finfo(np.longdouble).eps
    return np.array(doubles).tobytes(), bool(extended > 1)


def snapshot():
    root = logging.getLogger()
    return {
        "random": random.getstate(),
        "numpy.random": pickle.dumps(np.random.get_state()),  # noqa: NPY002
        "warnings": (list(warnings.filters), warnings.showwarning, warnings.formatwarning),
        "logging": (
            root.level,
            list(root.handlers),
            root.manager.disable,
            logging.getLoggerClass(),
        ),
        "signals": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "floating-point mode": floating_point_mode(),
        "floating-point errors": (np.geterr(), np.geterrcall()),
        "print options": np.get_printoptions(),
        "environment": dict(os.environ),
        "locale": locale.setlocale(locale.LC_ALL),
        "threads": threading.enumerate(),
        "start method": multiprocessing.get_start_method(allow_none=True),
        "interpreter": (list(sys.path), sys.excepthook, sys.getrecursionlimit(), sys.stdout),
    }


if __name__ == "__main__":
    before, modules = snapshot(), set(sys.modules)
    exec(sys.argv[1])
    changed = [name for name, value in snapshot().items() if value != before[name]]
    print(json.dumps({"changed": changed, "loaded": sorted(set(sys.modules) - modules)}))
