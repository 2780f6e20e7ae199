"""Deciding trial by trial: the artefact gate, failing electrodes, and the strategy behind them.

The live engine and the `evaluate` command both work through `OnlineAdapter`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from workstation.decoding import artefacts
from workstation.decoding.evidence import weigh_evidence
from workstation.decoding.muscle import MuscleGate, muscle_gate
from workstation.decoding.strategies.interface import StartingData, Strategy
from workstation.decoding.thresholds import HeldOutValues
from workstation.decoding.trials import Trials
from workstation.decoding.validation.cross_validation import folds_of, quick_accuracy
from workstation.decoding.validation.scoring import chance_band
from workstation.dsp.arrays import Floats
from workstation.errors import Refusal
from workstation.parameters.decoding import DecodingParameters

_LATEST = 3
_SCALE_TRIALS = 12
_FOLDS = 10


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
    bands: int
    """How many of a window's bands are the decoder's."""
    muscle: MuscleGate | None = None
    threshold: float = 0.0

    def is_tense(self, measured: Floats) -> bool:
        """Whether a window holds muscle activity that the settings withhold."""
        used = measured[None, :, self.rows][..., self.rows]
        covariances, muscle = np.split(used, [self.bands], axis=1)
        return bool(self.muscle and self.muscle.is_tense(covariances, muscle)[0])

    def value(self, measured: Floats) -> float | None:
        """Decide one window as the filter bank measured it, (bands, channels, channels).

        The value is positive for the task, and about 1 for a clear trial. It is None if the window
        is withheld for an artefact or for muscle.
        """
        used = measured[: self.bands, self.rows][..., self.rows]
        is_faulty = artefacts.is_faulty(np.einsum("bcc->c", used), self.usual).any()
        if is_faulty or self.is_tense(measured):
            return None
        value = (float(self.decide(used[None])[0]) - self.threshold) / self.scale
        return value if np.isfinite(value) else None


class OnlineAdapter:
    """Makes the `OnlineDecoder` for each trial of one run, by the strategy that the settings name.

    `known` holds every labelled trial before the run, on the channels in use, and `sitting` is the
    run's own. A run that `is_therapy` teaches nothing, whatever its labels. With a `false_rate`,
    the threshold is set for that rate on the sitting's resting trials.
    """

    def __init__(
        self,
        known: Trials,
        sitting: int,
        parameters: DecodingParameters,
        is_therapy: bool = False,
        false_rate: float | None = None,
    ) -> None:
        if (
            false_rate
        ):  # the threshold is fitted to all of the sitting's trials, so the model is too
            parameters = parameters.model_copy(update={"refit_every": 1})
        self._known, self._sitting, self._parameters = known, sitting, parameters
        self._is_therapy, self._false_rate = is_therapy, false_rate
        self._held_out: dict[tuple[str, ...], HeldOutValues] = {}
        self._strategies: dict[tuple[str, ...], Strategy] = {}
        self._is_motor: dict[tuple[str, ...], bool] = {}
        self._at_chance: dict[tuple[str, ...], bool] = {}

    def decoder(
        self, seen: Sequence[Floats] = (), labels: Sequence[int] = (), known_bad: Sequence[str] = ()
    ) -> OnlineDecoder:
        """Make the decoder that follows the trials `seen` in this run, and depends on nothing else.

        One class alone would pull the centre and the boundary onto itself. So until a run has shown
        both, and in a therapy run, its trials only show which electrodes have failed.

        Args:
            seen: The covariances of the run's trials so far, (bands, channels, channels) each.
            labels: Their cues, 1 for the task and 0 for its contrast.
            known_bad: Electrodes to leave out, besides those that the trials show to have failed.
        """
        labels = labels if len(set(labels)) == 2 and not self._is_therapy else []
        known, limit = self._known, self._parameters.artefact_limit
        bands = known.covariances.shape[1]
        stack = np.array(seen).reshape(len(seen), *known[:0].measured.shape[1:])
        own = known[known.sittings == self._sitting]
        own = own.with_run(known.channels, stack[: len(labels)], labels, self._sitting, False)
        usual = artefacts.usual_range(own.power, limit)
        latest = artefacts.is_faulty(np.einsum("tbcc->tc", stack[-_LATEST:, :bands]), usual)
        failed = artefacts.single_electrode_faults(latest).sum(axis=0) >= 2
        failed |= artefacts.often_faulty(artefacts.is_faulty(own.power, usual))
        failed |= np.isin(known.channels, known_bad)
        if 0 < failed.sum() <= len(failed) // 2:
            # If the decoder cannot do without them, it keeps them and withholds their trials.
            with suppress(Refusal):
                return self._decoder_on(tuple(compress(known.channels, ~failed)), own)
        return self._decoder_on(known.channels, own)

    def _decoder_on(self, channels: tuple[str, ...], own: Trials) -> OnlineDecoder:
        parameters, own = self._parameters, own.on(channels)
        clean = own[artefacts.is_clean(own, parameters)]
        is_warm, threshold = min(clean.counts) >= parameters.warm_up_per_class, 0.0
        if self._false_rate and is_warm:
            threshold = self.held_out(channels).threshold(self._false_rate)
        decide = self._strategy(channels).adapted(clean[~clean.is_calibration])
        values = decide(clean.covariances[-_SCALE_TRIALS:]) if len(clean) else np.zeros(1)
        return OnlineDecoder(
            rows=[self._known.channels.index(name) for name in channels],
            left_out=tuple(name for name in self._known.channels if name not in channels),
            usual=artefacts.usual_range(own.power, parameters.artefact_limit),
            decide=decide,
            scale=float(np.abs(values).mean()) or 1.0,
            is_warm=is_warm,
            bands=own.covariances.shape[1],
            muscle=muscle_gate(own, parameters.muscle_limit),
            threshold=threshold,
        )

    def held_out(self, channels: tuple[str, ...]) -> HeldOutValues:
        """Decide the sitting's earlier clean trials, each with a model that lacks its fold."""
        if channels not in self._held_out:
            own = self._known[self._known.sittings == self._sitting].on(channels)
            own = own[artefacts.is_clean(own, self._parameters)]
            start, values = self._start(channels), np.zeros(len(own))
            others = start.earlier[start.earlier.sittings != self._sitting]
            for fold in folds_of(own.labels, _FOLDS, seed=0):
                rest_of, strategy = own[~fold], self._strategy(channels)
                if own.is_calibration[fold].any():
                    earlier = others.then(rest_of[rest_of.is_calibration])
                    strategy = self._built(replace(start, earlier=earlier))
                decide = strategy.adapted(rest_of[~rest_of.is_calibration])
                values[fold] = decide(own.covariances[fold])
            self._held_out[channels] = HeldOutValues(
                values[own.labels == 0], values[own.labels == 1]
            )
        return self._held_out[channels]

    def _start(self, channels: tuple[str, ...]) -> StartingData:
        known, parameters = self._known, self._parameters
        earlier = known[known.is_calibration | (known.sittings != self._sitting)].on(channels)
        earlier = earlier[artefacts.can_train(earlier, parameters)]
        start = StartingData(parameters, earlier, self._sitting)
        if parameters.needs_calibration:
            artefacts.require_clean(start.calibration)
        return start

    def _built(self, start: StartingData) -> Strategy:
        from workstation.decoding.strategies.table import STRATEGY_CODE

        return STRATEGY_CODE[self._parameters.strategy](start)

    def _strategy(self, channels: tuple[str, ...]) -> Strategy:
        if channels not in self._strategies:
            start = self._start(channels)
            if len(self._strategies) > 2:
                self._strategies.clear()
            self._strategies[channels] = self._built(start)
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

    def has_lost_evidence(self, decoder: OnlineDecoder) -> bool:
        """Whether the calibration's motor evidence lay on the electrodes that `decoder` left out.

        It cannot be told, and is False, where the muscle band was not measured.
        """
        trials = self._known[self._known.is_calibration]
        if not (decoder.left_out and len(trials) and self._parameters.withhold_muscle):
            return False
        remaining = tuple(trials.channels[row] for row in decoder.rows)
        for channels in {trials.channels, remaining} - self._is_motor.keys():
            self._is_motor[channels] = weigh_evidence(
                trials.on(channels), self._parameters
            ).is_motor
        return self._is_motor[trials.channels] and not self._is_motor[remaining]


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
        adapter, seen = OnlineAdapter(known, sitting, parameters), list(trials.measured)
        for number, trial in enumerate(seen):
            decoder = adapter.decoder(seen[:number], labels[:number])
            yield decoder, decoder.value(trial)
        if min(trials.counts):
            known = known.with_run(known.channels, trials.measured, labels, sitting, False)


def replay(known: Trials, feedback: Trials, parameters: DecodingParameters) -> list[float | None]:
    """List the decision values of `replay_decoders`, one for each feedback trial."""
    return [value for _, value in replay_decoders(known, feedback, parameters)]
