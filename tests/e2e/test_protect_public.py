"""`protect` on public logs, scored by scikit-learn on rows that it has not seen."""

from secret_trials import first_trials
from secrets_kept import attack, protect


def test_the_secret_is_kept_and_the_verdict_does_not_flatter(shared, program, tmp_path):
    kept = columns = 0
    for trial in first_trials(shared / "data"):
        said = protect(trial, tmp_path)
        r2 = attack(trial, tmp_path / "mechanism.json").r2
        assert said["verdict"] != "hidden" or r2 <= 0.2, trial.name
        kept += r2 <= 0.1
        columns += len(said["shared"])
    assert kept >= 5
    assert columns >= 35
