"""scikit-learn's eavesdroppers, with features that pandas makes."""

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import RidgeCV
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler


def features(runs, lags):
    """The rows around, and running means of the past and the future, within each run."""

    def of(run):
        parts = [run.shift(lag) for lag in range(-lags, lags + 1)]
        for length in (8, 32, 128):
            parts.append(run.rolling(length, min_periods=1).mean())
            parts.append(run[::-1].rolling(length, min_periods=1).mean()[::-1])
        return pd.concat(parts, axis=1).ffill().bfill()

    return np.vstack([of(run) for run in runs])


def peer_r2(runs, truth):
    """Of ridge regression and of boosted trees, over five blocks of the rows that have a truth."""
    known = np.isfinite(truth)
    ridge = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-3, 5, 9)))
    trees = HistGradientBoostingRegressor(random_state=0)
    return [
        r2_score(y, cross_val_predict(learner, features(runs, lags)[known], y, cv=KFold(5)))
        for y in [truth[known]]
        for learner, lags in [(ridge, 3), (trees, 1)]
    ]
