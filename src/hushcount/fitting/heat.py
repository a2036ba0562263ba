"""Which thermal settings of a zone its logs can tell."""

from dataclasses import replace

from hushcount.fitting.balance import BALANCE_KEYS, fit_balance
from hushcount.fitting.days import VAGUE, CannotTell, LoggedDays, require_no_worse
from hushcount.fitting.logs import ZoneLogs
from hushcount.fitting.response import HOUR_S, ResponseEstimate, estimate_response, rules_out
from hushcount.fitting.results import FittedSetting, HeldOutCheck, fitted, kept, rounded
from hushcount.fitting.two_nodes import TwoNodeResponse
from hushcount.hvac.parts import Zone

_NODE_KEYS = ("air_capacity_kj_k", "mass_capacity_kj_k", "mass_coupling_w_k")
_PERSON, _CAPACITY = ("heat_per_person_w",), ("heat_capacity_kj_k",)
HEAT_KEYS = (*_PERSON, *_NODE_KEYS, *_CAPACITY, *BALANCE_KEYS)
_PERSON_W = (25.0, 400.0)  # from what a sleeper gives to the air, to a person with a workstation and a lamp
# Stray heat moves a light room's simulation more than a heavy one's, so the right model can lose a day by this.
_BY_CHANCE = 0.3
_VAGUE_BUT_WEAKER = "a vague response, but the logs rule out the stronger one that was set"
_MOST_RISE_K = 5.0  # in an hour: a telephone booth's
# For each m² of floor. The air node lies between bare air and the whole of a very heavy room (370 in ISO 13790).
# The mass is at most a metre of concrete, and air passes about 8 W/K to each m² of some 5 m² of surfaces.
_PER_M2 = {
    "air_capacity_kj_k": (1.0, 400.0),
    "mass_capacity_kj_k": (0.0, 2000.0),
    "mass_coupling_w_k": (0.0, 100.0),
}
_GUESSED_AREA = 2.0  # so much more is allowed, either way, where the area is assumed


class HeatFit:
    """The thermal fit of one zone. What one step finds, the next starts from."""

    def __init__(self, zone: Zone, logs: ZoneLogs) -> None:
        self._start, self._logs = zone, logs
        self.settings: dict[str, FittedSetting] = {}
        self.checks: dict[str, HeldOutCheck] = {}
        self.person: ResponseEstimate | None = None  # with a person's heat free, plausible or not
        self.refusal: CannotTell | None = None
        try:
            best = self._fit()
            is_clear = best.rise_margin < VAGUE
            rise = (
                fitted(best.rise_k, best.rise_k * best.rise_margin)
                if is_clear
                else fitted(best.rise_k, note=_VAGUE_BUT_WEAKER)
            )
        except CannotTell as reason:
            self.settings = kept(zone, HEAT_KEYS, str(reason))
            self.checks = {log: replace(check, used=False) for log, check in self.checks.items()}
            self.refusal, rise = reason, self.kept_rise(zone, str(reason))
        self.settings, self.rise_k = {key: self.settings[key] for key in HEAT_KEYS}, rise

    @staticmethod
    def kept_rise(zone: Zone, reason: str) -> FittedSetting:
        """How far one person warms the air in an hour, by the zone's own settings."""
        rise_k = zone.heat_per_person_w * TwoNodeResponse.of(zone).rise_k_w(HOUR_S)
        return FittedSetting(rounded(rise_k), False, note=reason)

    @property
    def _zone(self) -> Zone:
        return replace(self._start, **{key: s.value for key, s in self.settings.items()})  # type: ignore[arg-type]

    def _fit(self) -> ResponseEstimate:
        logs, start = self._logs, self._start
        if logs.temperature_c is None:
            raise CannotTell("there is no log of temperature")
        days = LoggedDays.of(logs, [logs.temperature_c, *([] if logs.box_w is None else [logs.box_w])])
        if logs.box_w is None:
            # A thermostat that no log shows makes the room look heavy and leaky, which would upset the cost.
            reason = "it takes the box's heat, from logs of air flow and supply temperature"
            self.settings = kept(start, (*_PERSON, *_CAPACITY, *BALANCE_KEYS), reason)
            return self._respond(days)
        best = self._respond(days)
        try:
            if logs.outdoor_c is None:
                raise CannotTell("it takes the outdoor temperature")
            with_weather = best.days.having(logs.outdoor_c, logs.sun_w_m2)
            self.settings |= fit_balance(self._zone, start, with_weather, best.person_margin_w, self.checks)
        except CannotTell as reason:
            self.settings |= kept(start, BALANCE_KEYS, str(reason))
        if self.settings["envelope_w_k"].fitted:
            best = self._respond(days)
        note = "the one node that warms as far in three hours"
        self.settings[_CAPACITY[0]] = fitted(best.nodes.one_node_kj_k(), note=note)
        return best

    def _respond(self, days: LoggedDays) -> ResponseEstimate:
        """Fit the nodes behind the envelope as it now stands, and a person's heat if the box's is known."""
        start = self._start
        zone, best = replace(start, envelope_w_k=self._zone.envelope_w_k), None
        if self._logs.box_w is not None:
            best = self.person = estimate_response(zone, start, days, fit_person=True)
            least_w = _PERSON_W[0] / (start.max_occupants if start.presence_only else 1)
            if not best.person_margin_w < VAGUE * best.person_w:
                self.settings |= kept(start, _PERSON, "the people's heat is lost among the other gains")
                best = None
            elif not least_w <= best.person_w <= _PERSON_W[1]:
                self.checks["temperature"] = best.check
                raise CannotTell(
                    f"a person's heat came to {best.person_w:.0f} W. Check the counts and the flows"
                )
            else:
                self.settings[_PERSON[0]] = fitted(best.person_w, best.person_margin_w)
        best = best or estimate_response(zone, start, days, fit_person=False)
        self.checks["temperature"] = best.check
        note = "as part of the response" + ", with the heating as it ran" * (self._logs.box_w is None)
        if not (best.rise_margin < VAGUE and 0 <= best.rise_k < _MOST_RISE_K):
            # A mask on a response that is too strong writes the count into the signal: a vague one is safer.
            is_weaker = self._logs.box_w is None and best.rise_k < self.kept_rise(start, "").value
            if not (is_weaker and rules_out(start, best.days)):
                cause = "the people" if self._logs.box_w is None else "the box and the people"
                raise CannotTell(f"the temperature shows no clear response to {cause}")
            note = _VAGUE_BUT_WEAKER
        _require_a_room(start, best.nodes)
        require_no_worse(best.check, _BY_CHANCE)
        self.checks["temperature"] = replace(best.check, used=True)
        self.settings |= {key: fitted(getattr(best.nodes, key), note=note) for key in _NODE_KEYS}
        return best


def _require_a_room(zone: Zone, nodes: TwoNodeResponse) -> None:
    """A thermostat that no log shows can make a room look heavier than any is."""
    is_guess = "area_m2" in zone.assumed
    for key, (least, most) in _PER_M2.items():
        value, slack = getattr(nodes, key), _GUESSED_AREA**is_guess
        if not least / slack <= value / zone.area_m2 <= most * slack:
            raise CannotTell(
                f"{key} came to {rounded(value):,.10g}, which no room of {'about ' * is_guess}{zone.area_m2:g} m² "
                "has. Check area_m2, and whether heating or cooling runs that no log shows"
            )
