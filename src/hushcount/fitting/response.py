"""How a zone's air answers heat, and how much heat a person gives: two nodes, fitted by simulation error.

Each day is simulated from the people and the box's heat. A regression from one step to the next would mislead,
since a thermostat answers within the step. Whatever repeats by the hour, or follows the weather, has terms of
its own, so that lights and sun are not laid to the people.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from hushcount.arrays import FloatArray
from hushcount.fitting.days import LoggedDays, margins
from hushcount.fitting.logs import STEP_S
from hushcount.fitting.results import HeldOutCheck
from hushcount.fitting.two_nodes import TwoNodeResponse
from hushcount.hvac.parts import Zone

HOUR_S = 3600
# The logarithms of C_a, C_m and H stay this near to where they start. Upwards there is more room: the area may
# be a guess, and a room that is held by a thermostat that no log shows looks very heavy.
_BELOW, _ABOVE = 4.0, 6.0
_PRIOR_SPREAD = 2.0  # of those logarithms: it settles only what the logs leave open
_ODD_DAY = 3.0  # times the median day's error: an open window, or a log that stuck
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class ResponseEstimate:
    """The best model, which may yet be too vague to use."""

    nodes: TwoNodeResponse
    person_w: float
    person_margin_w: float  # 0 if it was not fitted
    rise_margin: float  # of a person's rise after an hour, as a share of it
    check: HeldOutCheck
    days: LoggedDays  # without the odd ones

    @property
    def rise_k(self) -> float:
        """How far one person warms the air in an hour."""
        return self.person_w * self.nodes.rise_k_w(HOUR_S)


def estimate_response(zone: Zone, before: Zone, days: LoggedDays, *, fit_person: bool) -> ResponseEstimate:
    """The envelope is that of `zone`. So is a person's heat, unless the box's gives a scale to fit it on."""
    problem = _Simulation(zone, days.where(~days.held_out), fit_person)
    nodes, prior = problem.solve(TwoNodeResponse.of(zone))
    sizes = _error_sizes(problem.fit_inputs(nodes)[1], problem.days)
    usual = np.ones_like(days.held_out)
    usual[~days.held_out] = sizes < _ODD_DAY
    days = days.where(usual)
    problem = _Simulation(
        zone, days.where(~days.held_out), fit_person, 1 / np.maximum(sizes[sizes < _ODD_DAY], 1)
    )
    nodes, prior = problem.solve(TwoNodeResponse.of(zone))
    weights, errors = problem.fit_inputs(nodes)
    person_w = float(weights[0]) if fit_person else zone.heat_per_person_w
    rise_margin, person_margin_w = problem.margins(nodes, weights, errors, prior)
    start, whole = TwoNodeResponse.of(before), _Simulation(zone, days, fit_person)
    start_weights = _Simulation(before, problem.days, False, problem.trust).fit_inputs(start)[0]
    start_c = _Simulation(before, days, False).simulated_c(start, start_weights)
    check = days.check("K", whole.measured_c, whole.simulated_c(nodes, weights), start_c)
    return ResponseEstimate(nodes, person_w, person_margin_w, rise_margin, check, days)


def rules_out(zone: Zone, days: LoggedDays) -> bool:
    """Whether people surely warm the air less than the zone's settings say, by a free factor on that response."""
    problem, nodes = _Simulation(zone, days.where(~days.held_out), True), TwoNodeResponse.of(zone)
    weights, errors = problem.fit_inputs(nodes)
    held = 1e6  # a prior that keeps the nodes where they are
    return bool(weights[0] + problem.margins(nodes, weights, errors, held)[1] < zone.heat_per_person_w)


def _error_sizes(errors: FloatArray, days: LoggedDays) -> FloatArray:
    """Of each day, against the median day with people: a room is quieter when it is empty."""
    size = np.sqrt((errors**2).sum(axis=1) / days.valid.sum(axis=1)) + 1e-9
    return size / np.median(size[days.logs.people[days.steps].any(axis=1)])


class _Simulation:
    """Given the nodes, the temperature is linear in all else, so the search is over three values only."""

    def __init__(
        self, zone: Zone, days: LoggedDays, fit_person: bool, trust: FloatArray | None = None
    ) -> None:
        self.trust = np.ones(len(days.steps)) if trust is None else trust  # the weight of each day's errors
        logs, self.days, self.fit_person = days.logs, days, fit_person
        known_w = np.zeros(len(logs.people)) if logs.box_w is None else logs.box_w
        if not fit_person:
            known_w = known_w + zone.heat_per_person_w * logs.people
        inputs = [known_w, *([logs.people] if fit_person else []), *logs.other_heat()]
        self.inputs = np.column_stack(inputs)[days.steps]  # [day, step, input]
        self.measured_c = np.asarray(logs.temperature_c)[days.steps]

    def solve(self, start: TwoNodeResponse) -> tuple[TwoNodeResponse, float]:
        """The nodes with the least error, and the weight that the prior had."""
        coupling_w_k = max(start.mass_coupling_w_k, 0.01 * start.air_capacity_kj_k)  # 0 has no logarithm
        start = replace(start, mass_coupling_w_k=coupling_w_k)
        prior = max(float(self.fit_inputs(start)[1].std()), 1e-6) / _PRIOR_SPREAD

        def errors(shift: FloatArray) -> FloatArray:
            return np.append(self.fit_inputs(_scaled(start, shift))[1] / prior, shift)

        shift = least_squares(errors, np.zeros(3), bounds=(-_BELOW, _ABOVE), ftol=1e-6, max_nfev=40).x
        return _scaled(start, shift), prior

    def fit_inputs(self, nodes: TwoNodeResponse) -> tuple[FloatArray, FloatArray]:
        """The watts of each input that is not known in watts, and the errors [day, step] that are left."""
        columns = self._columns(nodes)
        flat = columns.reshape(-1, columns.shape[-1])
        gram = flat.T @ flat
        ridge = np.diag(1e-7 * np.diag(gram)[1:] + 1e-12 * gram.max() + 1e-30)  # some inputs add up to others
        weights = np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])
        return weights, columns @ np.append(1, -weights)

    def margins(
        self, nodes: TwoNodeResponse, weights: FloatArray, errors: FloatArray, prior: float
    ) -> tuple[float, float]:
        """Of a person's rise after an hour, as a share, and of a person's heat [W]."""
        nudged = [_scaled(nodes, shift) for shift in _NUDGE * np.eye(3)]
        by_node = [(self._columns(other) @ np.append(1, -weights) - errors) / _NUDGE for other in nudged]
        slopes = np.concatenate([np.stack(by_node, axis=-1), -self._columns(nodes)[..., 1:]], axis=-1)
        of = np.zeros((2, slopes.shape[-1]))
        of[0, :3] = [np.log(other.rise_k_w(HOUR_S) / nodes.rise_k_w(HOUR_S)) / _NUDGE for other in nudged]
        if self.fit_person:
            of[:, 3] = 1 / max(abs(weights[0]), 1e-9), 1
        penalty = np.append(np.full(3, prior**2), np.zeros(len(weights)))
        rise, person_w = margins(slopes, errors, penalty, of)
        return float(rise), float(person_w)

    def simulated_c(self, nodes: TwoNodeResponse, weights: FloatArray) -> FloatArray:
        """[day, step], with each day's own start and stray heat."""
        driven_k = nodes.run(self.inputs @ np.append(1, weights))
        own = self._own_terms(nodes) * self.days.valid[..., None]
        return driven_k + (own @ (np.linalg.pinv(own) @ (self.measured_c - driven_k)[..., None]))[..., 0]

    def _own_terms(self, nodes: TwoNodeResponse) -> FloatArray:
        """[1, step, 3]: what a day's two starting temperatures and a constant stray heat can add."""
        seconds = np.arange(self.measured_c.shape[1]) * STEP_S
        terms = np.column_stack([np.ones(len(seconds)), np.expm1(-np.outer(seconds, nodes.modes[0]))])
        return (terms / np.abs(terms).max(axis=0))[None]

    def _columns(self, nodes: TwoNodeResponse) -> FloatArray:
        """[day, step, input]: what the known heat leaves unexplained, then the rise from each other input."""
        columns = nodes.run(self.inputs)
        columns[..., 0] = self.measured_c - columns[..., 0]
        columns = self.days.innovations(columns)
        own = np.linalg.qr(self.days.innovations(self._own_terms(nodes)))[0]
        return (columns - own @ (own.mT @ columns)) * self.trust[:, None, None]


def _scaled(nodes: TwoNodeResponse, shift: FloatArray) -> TwoNodeResponse:
    values = np.exp(shift) * [nodes.air_capacity_kj_k, nodes.mass_capacity_kj_k, nodes.mass_coupling_w_k]
    return TwoNodeResponse(values[0], values[1], values[2], nodes.loss_w_k)
