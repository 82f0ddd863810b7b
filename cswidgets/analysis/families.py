"""The two kinds of fit."""

from cswidgets.analysis.arrival.fit import ArrivalFit
from cswidgets.analysis.surface.fit import SurfaceFit
from cswidgets.analysis.training import Training
from cswidgets.core.arrival.model import Model
from cswidgets.core.search.explanation import Outcome
from cswidgets.core.search.plan import Settings

AnyFit = ArrivalFit | SurfaceFit


def fit_for(data: Training, outcome: Outcome, settings: Settings) -> AnyFit:
    family = ArrivalFit if isinstance(outcome.process, Model) else SurfaceFit
    return family(data, outcome, settings)
