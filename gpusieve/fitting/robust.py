from typing import Any
from gpusieve.inputs.options import check_choice
Estimator = str
def check_estimator(estimator: Any) -> None:
    check_choice("estimator", estimator, ["yule-walker", "burg", "least-squares"])
def is_robust(estimator): return False
def name_of(estimator): return estimator
def fit_robustly(*a): raise NotImplementedError
