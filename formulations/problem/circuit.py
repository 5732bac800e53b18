"""The lumped elements that are joined to the coils and the ports."""

from typing import Annotated, Any

from pydantic import PlainValidator

from formulations.problem.messages import Mistake, shown
from formulations.problem.sources import phasor
from formulations.problem.table import Table
from formulations.problem.values import LARGEST, Name, Number, Positive, between, each, is_list, name

GROUND = "0"
KINDS = ("resistor", "inductor", "capacitor", "voltage", "current", "coil", "port")


def _nodes(value: Any) -> tuple[str, ...]:
    if not is_list(value) or len(value) != 2:
        raise Mistake(f'expected two names, such as ["a", "0"], but found {shown(value)}.')
    return each(name, value)


class CircuitElement(Table):
    """Its voltage is the first node's less the second's, and its current flows through it from first to second.

    Values are in ohms, henries and farads, or for a source in peak volts or amperes, with `phase` in degrees.
    """

    name: Name
    nodes: Annotated[tuple[str, str], PlainValidator(_nodes)]
    resistor: Annotated[float, between(0, LARGEST)] | None = None
    inductor: Positive | None = None
    capacitor: Positive | None = None
    voltage: Number | None = None
    current: Number | None = None
    coil: Name | None = None
    port: Name | None = None
    phase: Number = 0.0
    waveform: Name | None = None
    initial: Number | None = None

    @property
    def kind(self) -> str:
        """The key of its value."""
        return next(key for key in KINDS if getattr(self, key) is not None)

    @property
    def phasor(self) -> complex:
        """The complex voltage or current of a source."""
        return phasor(self.voltage or self.current or 0.0, self.phase)

    def _check(self) -> None:
        self._require_one_of(*KINDS)
        for key in ("phase", "waveform"):
            if getattr(self, key) and self.kind not in ("voltage", "current"):
                raise Mistake("belongs to a source of voltage or current. Remove it.", key)
        if self.initial is not None and self.capacitor is None:
            raise Mistake("is the voltage of a capacitor at t = 0. Remove it.", "initial")
