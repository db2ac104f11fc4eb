"""The protocols, in the order in which a run takes them: those with the transmitter off first."""

from collections.abc import Callable
from dataclasses import dataclass

from ..run import Run
from . import antenna, receiver, transmitter


@dataclass(frozen=True)
class Protocol:
    """One `method` for one `quantity` of the station's ``[methods]``, and the roles it needs.

    `repeats` is its fixed count, if the station does not set that.
    """

    name: str
    title: str
    quantity: str
    method: str
    measure: Callable[[Run], None]
    roles: tuple[str, ...]
    transmits: bool = False
    repeats: int | None = None


_TONE = ("generator", "receiver_output")
_LEAST, _ANTENNA = "min_detectable_power", "antenna"

# fmt: off
PROTOCOLS = {one.name: one for one in (
    Protocol("bandwidth", "Noise bandwidth", "bandwidth", "sweep",
             receiver.measure_bandwidth, _TONE, repeats=1),
    Protocol("sensitivity", "Sensitivity by generator", _LEAST, "generator",
             receiver.measure_sensitivity, _TONE),
    Protocol("receiver_curve", "Receiver curve", "receiver_curve", "",
             receiver.measure_receiver_curve, _TONE, repeats=1),
    Protocol("if_attenuator", "IF attenuator", "if_attenuator", "",
             receiver.measure_if_attenuator, (*_TONE, "if_attenuator"), repeats=2),
    Protocol("noise_figure_meter", "Noise figure by meter", _LEAST, "noise_figure_meter",
             receiver.read_noise_figure_meter, ("noise_figure_meter",)),
    Protocol("y_factor", "Noise figure", _LEAST, "noise_source",
             receiver.measure_noise_figure, ("noise_source", "receiver_output")),
    Protocol("sun", "Sun scans", _ANTENNA, "sun",
             antenna.measure_sun, ("noise_source", "receiver_output", "antenna")),
    Protocol("horn", "Cuts on the horn", _ANTENNA, "horn",
             antenna.measure_horn, (*_TONE, "antenna")),
    Protocol("average_power", "Average power", "average_power", "power_meter",
             transmitter.measure_average_power, ("power_meter",), transmits=True),
    Protocol("pulse_period", "Pulse period", "pulse_period", "counter",
             transmitter.measure_pulse_period, ("counter",), transmits=True),
    Protocol("echo_box", "Frequency by echo box", "frequency", "echo_box",
             transmitter.tune_echo_box, ("echo_box",), transmits=True),
    Protocol("counter_frequency", "Frequency by counter", "frequency", "counter",
             transmitter.count_frequency, ("counter",), transmits=True),
    Protocol("sphere", "Cuts on the target", _ANTENNA, "sphere",
             antenna.measure_sphere, (*_TONE, "antenna"), transmits=True),
)}
# fmt: on
