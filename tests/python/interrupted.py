"""Presses Ctrl-C during each long call, and prints for each whether it stopped before its end.

A second thread sends the signal, which it can only if the call has released the GIL.
"""

import contextlib
import json
import operator
import os
import signal
import sys
import threading
from functools import partial

import numpy as np

import plantveil as pv
from plantveil import _core

stopped = {}


def interrupt(owner, name):
    native = getattr(owner, name)

    def interrupted(*args, **options):
        results = []
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            # No Python code runs between the call's end and the storing of its result.
            results.extend(map(operator.call, [partial(native, *args, **options)]))
        finally:
            stopped[name] = not results

    setattr(owner, name, interrupted)


signal.signal(signal.SIGINT, signal.default_int_handler)
plant = pv.read_plant(sys.argv[1])
mechanism = pv.design(plant)
log = np.random.default_rng(1).normal(size=(20_000, 40))
for owner, name, call in [
    (_core, "design", lambda: pv.design(plant, method="window", horizon=400)),
    (_core, "assess", lambda: pv.assess(mechanism, steps=10**8)),
    (_core, "simulate", lambda: pv.simulate(plant, 10**7)),
    (_core, "fit", lambda: pv.fit(log, private="c1")),
    (_core.Stream, "run", lambda: pv.mask(mechanism, np.zeros((10**7, 3)))),
]:
    interrupt(owner, name)
    with contextlib.suppress(KeyboardInterrupt):
        call()
print(json.dumps(stopped))
