"""The models, by name."""

from typing import Any

from prognostics.models.brownian import Brownian
from prognostics.models.from_fleet import FromFleet
from prognostics.models.gamma import Gamma
from prognostics.models.geometric import Geometric
from prognostics.models.kalman import Kalman
from prognostics.models.learners.boosted import Boosted
from prognostics.models.learners.learner import Learner
from prognostics.models.learners.neural import Neural
from prognostics.models.learners.rvm import RelevanceVectors
from prognostics.models.learners.svr import SupportVectors
from prognostics.models.model import Model
from prognostics.models.particle import Particle
from prognostics.models.scenario.model import Scenario

_ALL: list[Model[Any]] = [
    Kalman(),
    Brownian(),
    Geometric(),
    Gamma(),
    Particle(),
    FromFleet(),
    Scenario(),
    SupportVectors(),
    RelevanceVectors(),
    Neural(),
    Boosted(),
]
MODELS = {model.name: model for model in _ALL}
LEARNERS = {model.name: model for model in _ALL if isinstance(model, Learner)}
