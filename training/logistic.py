"""Logistic regression with a ridge penalty."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import expit

from simulation.signals import Flags, Floats


def fit_logistic(terms: Floats, is_true: Flags, ridge: ArrayLike) -> Floats:
    """A weight for each column of `terms`. `ridge` is one penalty for all of them, or one for each."""

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds, penalty = terms @ weights, np.multiply(ridge, weights)
        value = np.mean(np.logaddexp(0, odds) - is_true * odds) + penalty @ weights / 2
        return value, terms.T @ (expit(odds) - is_true) / len(odds) + penalty

    return np.asarray(minimize(loss, np.zeros(terms.shape[1]), jac=True).x)
