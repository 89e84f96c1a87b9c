"""On each public log, the audit finds about as much as scikit-learn does, or more."""

from dataclasses import replace

import pytest
from audit_public import audit, masked_runs, peer
from secret_trials import office, pronto, skab, tennessee_eastman, transformer
from threadpoolctl import threadpool_limits

TRIALS = {
    "tennessee_eastman": lambda data: tennessee_eastman(data, 7),
    "skab": lambda data: skab(data, "Current"),
    "pronto": lambda data: pronto(data, "AirIn"),
    "occupancy": office,
    "transformer": lambda data: transformer(data, "HUFL"),
}


@pytest.mark.parametrize("log", TRIALS)
def test_the_audit_is_no_weaker_than_scikit_learn(shared, program, tmp_path, log):
    """On the start of the unseen rows. The benchmark audit_public takes them all."""
    trial = TRIALS[log](shared / "data")
    trial = replace(trial, unseen=[trial.unseen[0][:2500]])
    ours = audit(trial, tmp_path, trial.columns)["masked"]["value"]
    with threadpool_limits(1):  # On a busy machine, its threads only wait for each other.
        theirs = max(peer(trial, masked_runs(trial, tmp_path)))
    assert ours >= theirs - 0.05
