"""Deciding trial by trial: the artefact gate, failing electrodes, and the strategy behind them.

The live engine and the `evaluate` command both work through `OnlineAdapter`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np

from workstation.decoding import artefacts
from workstation.decoding.strategies.interface import StartingData, Strategy
from workstation.decoding.trials import Trials
from workstation.decoding.validation.cross_validation import quick_accuracy
from workstation.decoding.validation.scoring import chance_band
from workstation.dsp.arrays import Floats
from workstation.errors import Refusal
from workstation.parameters.decoding import DecodingParameters

_LATEST = 3
_SCALE_TRIALS = 12


@dataclass(frozen=True)
class OnlineDecoder:
    """The decoder and its artefact gate, as they stand between two trials.

    It never changes, so any thread may ask it.
    """

    rows: list[int]
    """The channels that it reads, as indices into those of the known trials."""
    left_out: tuple[str, ...]
    usual: Floats
    """The least and the most power that each of them may carry, (2, channels)."""
    decide: Callable[[Floats], Floats]
    scale: float
    """The mean size of the latest decision values, which new ones are divided by."""
    is_warm: bool
    """Whether this sitting has given enough trials of each class for feedback to start."""

    def value(self, covariances: Floats) -> float | None:
        """Decide one window from its covariances, (bands, channels, channels).

        The value is positive for the task, and about 1 for a clear trial. It is None if the window
        is withheld for an artefact.
        """
        used = covariances[:, self.rows][..., self.rows]
        if artefacts.is_faulty(np.einsum("bcc->c", used), self.usual).any():
            return None
        value = float(self.decide(used[None])[0]) / self.scale
        return value if np.isfinite(value) else None


class OnlineAdapter:
    """Makes the `OnlineDecoder` for each trial of one run, by the strategy that the settings name.

    `known` holds every labelled trial before the run, on the channels in use, and `sitting` is the
    run's own.
    """

    def __init__(self, known: Trials, sitting: int, parameters: DecodingParameters) -> None:
        self._known, self._sitting, self._parameters = known, sitting, parameters
        self._strategies: dict[tuple[str, ...], Strategy] = {}
        self._at_chance: dict[tuple[str, ...], bool] = {}

    def decoder(
        self, seen: Sequence[Floats] = (), labels: Sequence[int] = (), known_bad: Sequence[str] = ()
    ) -> OnlineDecoder:
        """Make the decoder that follows the trials `seen` in this run, and depends on nothing else.

        One class alone would pull the centre and the boundary onto itself. So until a run has shown
        both, as a therapy run never does, its trials only show which electrodes have failed.

        Args:
            seen: The covariances of the run's trials so far, (bands, channels, channels) each.
            labels: Their cues, 1 for the task and 0 for its contrast.
            known_bad: Electrodes to leave out, besides those that the trials show to have failed.
        """
        labels = labels if len(set(labels)) == 2 else []
        known, limit = self._known, self._parameters.artefact_limit
        stack = np.array(seen).reshape(len(seen), *known.covariances.shape[1:])
        own = known[known.sittings == self._sitting]
        own = own.with_run(known.channels, stack[: len(labels)], labels, self._sitting, False)
        usual = artefacts.usual_range(own.power, limit)
        latest = artefacts.is_faulty(np.einsum("tbcc->tc", stack[-_LATEST:]), usual)
        failed = artefacts.single_electrode_faults(latest).sum(axis=0) >= 2
        failed |= artefacts.often_faulty(artefacts.is_faulty(own.power, usual))
        failed |= np.isin(known.channels, known_bad)
        if 0 < failed.sum() <= len(failed) // 2:
            # If the decoder cannot do without them, it keeps them and withholds their trials.
            with suppress(Refusal):
                return self._decoder_on(tuple(compress(known.channels, ~failed)), own)
        return self._decoder_on(known.channels, own)

    def _decoder_on(self, channels: tuple[str, ...], own: Trials) -> OnlineDecoder:
        limit, own = self._parameters.artefact_limit, own.on(channels)
        clean = own[artefacts.is_clean(own, limit)]
        decide = self._strategy(channels).adapted(clean[~clean.is_calibration])
        values = decide(clean.covariances[-_SCALE_TRIALS:]) if len(clean) else np.zeros(1)
        return OnlineDecoder(
            rows=[self._known.channels.index(name) for name in channels],
            left_out=tuple(name for name in self._known.channels if name not in channels),
            usual=artefacts.usual_range(own.power, limit),
            decide=decide,
            scale=float(np.abs(values).mean()) or 1.0,
            is_warm=min(clean.counts) >= self._parameters.warm_up_per_class,
        )

    def _strategy(self, channels: tuple[str, ...]) -> Strategy:
        from workstation.decoding.strategies.table import STRATEGY_CODE

        if channels not in self._strategies:
            known, parameters = self._known, self._parameters
            earlier = known[known.is_calibration | (known.sittings != self._sitting)].on(channels)
            earlier = earlier[artefacts.is_clean(earlier, parameters.artefact_limit)]
            start = StartingData(parameters, earlier, self._sitting)
            if parameters.needs_calibration:
                artefacts.require_clean(start.calibration)
            if len(self._strategies) > 2:
                self._strategies.clear()
            self._strategies[channels] = STRATEGY_CODE[parameters.strategy](start)
        return self._strategies[channels]

    def is_at_chance(self, decoder: OnlineDecoder) -> bool:
        """Whether the calibration is at chance without the electrodes that `decoder` left out."""
        known = self._known
        if not decoder.left_out or not known.is_calibration.any():
            return False
        if decoder.left_out not in self._at_chance:
            trials = known[known.is_calibration].on([known.channels[row] for row in decoder.rows])
            accuracy = quick_accuracy(trials, self._parameters)
            self._at_chance[decoder.left_out] = accuracy <= chance_band(trials.labels)[1]
        return self._at_chance[decoder.left_out]


def replay_decoders(
    known: Trials, feedback: Trials, parameters: DecodingParameters
) -> Iterator[tuple[OnlineDecoder, float | None]]:
    """Replay feedback runs as if live, and yield each trial's decoder and decision value.

    `known` holds the trials before them. A trial is decided before its label is used, and its value
    is None if it is withheld.
    """
    for run in np.unique(feedback.runs):
        trials = feedback[feedback.runs == run].on(known.channels)
        sitting, labels = int(trials.sittings[0]), trials.labels.tolist()
        adapter, seen = OnlineAdapter(known, sitting, parameters), list(trials.covariances)
        for number, trial in enumerate(seen):
            decoder = adapter.decoder(seen[:number], labels[:number])
            yield decoder, decoder.value(trial)
        if min(trials.counts):
            known = known.with_run(known.channels, trials.covariances, labels, sitting, False)


def replay(known: Trials, feedback: Trials, parameters: DecodingParameters) -> list[float | None]:
    """List the decision values of `replay_decoders`, one for each feedback trial."""
    return [value for _, value in replay_decoders(known, feedback, parameters)]
