"""The table of adaptation strategies."""

from collections.abc import Callable

from workstation.decoding.strategies.a_elm import AdaptiveElm
from workstation.decoding.strategies.bias import BiasAdaptation
from workstation.decoding.strategies.fb_dsa import FbDsa
from workstation.decoding.strategies.interface import StartingData, Strategy
from workstation.decoding.strategies.kl_weighted import KlWeighted
from workstation.decoding.strategies.rest_level import RestLevel
from workstation.decoding.strategies.retraining import fixed, retrain_all, retrain_recent
from workstation.decoding.strategies.riemann_adaptive import RiemannAdaptive
from workstation.parameters.decoders import StrategyKind

STRATEGY_CODE: dict[str, Callable[[StartingData], Strategy]] = {
    StrategyKind.RIEMANN_ADAPTIVE: RiemannAdaptive,
    StrategyKind.FIXED: fixed,
    StrategyKind.FB_DSA: FbDsa,
    StrategyKind.RETRAIN_ALL: retrain_all,
    StrategyKind.RETRAIN_RECENT: retrain_recent,
    StrategyKind.KL_WEIGHTED: KlWeighted,
    StrategyKind.A_ELM: AdaptiveElm,
    StrategyKind.BIAS: BiasAdaptation,
    StrategyKind.BAND_POWER: RestLevel,
}
