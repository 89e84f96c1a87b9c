"""Hide a private signal in plant data while a remote fault detector keeps working.

    plant = plantveil.read_plant("reactor.json")     # or Plant(...), or fit(log, ...).plant
    mechanism = plantveil.design(plant, epsilon=0.02)
    masked = plantveil.mask(mechanism, data)         # at the plant
    verdicts = plantveil.detect(mechanism, masked)   # at the station
    plantveil.report(mechanism, "report.html")

A table goes in as a pandas frame or a NumPy array, and comes back as the same kind. Bad input
raises ValueError. What you must know before relying on a result is a PlantveilWarning.
"""

from plantveil import _core
from plantveil._assess import Assessment, Compared, Report, assess, estimate_private, report
from plantveil._design import Design, design
from plantveil._detecting import Detector, detect, find_events
from plantveil._fit import Fit, fit
from plantveil._masking import Masker, mask
from plantveil._mechanism import Mechanism, read_mechanism
from plantveil._messages import PlantveilWarning
from plantveil._plant import Plant, Predictor, read_plant
from plantveil._protect import Protection, protect
from plantveil._simulate import Fault, simulate
from plantveil._streams import Verdict
from plantveil._tables import read_log

__version__: str = _core.version

__all__ = [
    "Assessment",
    "Compared",
    "Design",
    "Detector",
    "Fault",
    "Fit",
    "Masker",
    "Mechanism",
    "Plant",
    "PlantveilWarning",
    "Predictor",
    "Protection",
    "Report",
    "Verdict",
    "assess",
    "design",
    "detect",
    "estimate_private",
    "find_events",
    "fit",
    "mask",
    "protect",
    "read_log",
    "read_mechanism",
    "read_plant",
    "report",
    "simulate",
]

for _name in __all__:
    # Help, tracebacks and pickles then use the public name.
    globals()[_name].__module__ = __name__
