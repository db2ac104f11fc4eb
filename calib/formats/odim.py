"""ODIM_H5: the ``how`` attributes of a calibration, and the scans that they describe.

ODIM has no filter loss of its own. Its ``RXloss`` is the whole loss of the receiving chain, so the
filter's goes there, and ``radconst`` is then the record's constant.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..decibels import from_dbm, to_dbm
from ..errors import InputError
from ..files import PathLike
from ..record import Record
from .calibration import Calibration, Channel, frequency_of, stated_number
from .opening import Version, library, odim_attributes, odim_groups, odim_version, text
from .stamp import Stamp, calibration_time, plain, stamp
from .volume import Change, Part

_REFLECTIVITY = {"H": ("DBZH", "TH", "DBZ", "DBZHC", "DBTH"), "V": ("DBZV", "TV", "DBZVC", "DBTV")}
_DERIVED = ("RATE", "URATE", "ACRR", "VIL", "HI", "CLASS")
_POLAR = ("PVOL", "SCAN", "ELEV", "AZIM", "RAY")
_OLDER_NAMES = {
    **{
        f"{name}H": (name,)
        for name in ("radconst", "antgain", "TXloss", "RXloss", "radomeloss", "NEZ", "zcal")
    },
    "beamwH": ("beamwidth", "beamw"),
    "nomTXpower": ("peakpwr",),
}


class OdimVolume:
    """An open ODIM_H5 file. One with no scans, such as an export, is a single part."""

    defines_constant = True

    def __init__(self, file: Any, name: PathLike) -> None:
        self._file, self._name, self._version = file, name, odim_version(file, name)
        self._scans = odim_groups(file, "dataset") or [file]
        what, where = (odim_attributes(file, section) for section in ("what", "where"))
        if (kind := text(what.get("object"))) not in (*_POLAR, ""):
            raise InputError(f"{name} holds an ODIM {kind}, not the scans of one radar.")
        pairs = [token.strip().partition(":") for token in _tokens(text(what.get("source")))]
        self.names = [
            f"{key}{colon}{value}"
            for key, colon, value in pairs
            if key not in ("ORG", "CTY") and (value if colon else key).strip("0 ")
        ]
        latitude, longitude = stated_number(where.get("lat")), stated_number(where.get("lon"))
        self.position = None if latitude is None or longitude is None else (latitude, longitude)
        flags = (odim_attributes(scan, "how").get("simulated") for scan in self._scans)
        self.simulated = all(text(flag).lower() == "true" for flag in flags)

    def parts(self, channel: Channel, fields: Sequence[str] = ()) -> list[Part]:
        return [self._part(index, channel, fields) for index in range(len(self._scans))]

    def _part(self, index: int, channel: Channel, wanted: Sequence[str]) -> Part:
        scan = self._scans[index]
        label = scan.name.strip("/") or "the file"
        groups = _fields(scan, wanted or _REFLECTIVITY[channel])
        own = [_calibration(group, channel, self._version) for group in groups or [scan]]
        if len({calibration.constant for calibration in own}) > 1:
            raise InputError(f"{self._name}: the fields of {label} state different constants.")
        where, findings, notes = (groups or [scan])[0], [], []
        if _in_si(where, self._version) != (self._version >= (2, 4)):
            findings.append(
                "The file is ODIM_H5 {}.{}, but its pulsewidth is in {}. Its power is read in the "
                "units that go with that.".format(
                    *self._version, "µs" if self._version >= (2, 4) else "seconds"
                )
            )
        if offset := _how(where, f"zcal{channel}"):
            notes.append(
                f"The file's zcal{channel}, {offset:.2f} dB, is taken to belong to the receiver's "
                "calibration and not to the constant."
            )
        return Part(
            index,
            label,
            own[0],
            fields=tuple(map(_quantity, groups)),
            derived=tuple(map(_quantity, _fields(scan, _DERIVED))),
            shifted=_how(where, f"radarcal_shift_db{channel}"),
            findings=tuple(findings),
            notes=tuple(notes),
        )

    def recalibrate(self, changes: Sequence[Change], stamp: Stamp, history: str) -> None:
        self._refuse_links()
        written = []
        for change in changes:
            scan, channel = self._scans[change.part.index], change.terms.channel
            groups = _fields(scan, change.part.fields)
            values = _attributes(change.terms, _in_si(groups[0], self._version))
            written.append(values)
            for group in groups:
                self._shift(group, change.shift)
                _replace(group, values)
            # Readers that know only the older names must not find the old values above the scan.
            present = odim_attributes(scan, "how").keys()
            how = scan.require_group("how")
            for name, value in values.items():
                for spelling in {name} | (present & {*_spellings(name)}):
                    _set(how, spelling, _as(spelling, name, value))
            kept = _beside(change.part.calibration)
            for key in [k for k in how.attrs if k.startswith("radarcal_") and k.endswith(channel)]:
                del how.attrs[key]
            total = {"shift_db": change.shift + (change.part.shifted or 0.0)}
            for key, value in (kept | stamp | _beside(change.terms) | total).items():
                _set(how, f"radarcal_{key}{channel}", value)
        if len(changes) == len(self._scans):
            same = {k: v for k, v in written[0].items() if all(w.get(k) == v for w in written)}
            _replace(self._file, same)
        how = self._file.require_group("how")
        earlier = text(how.attrs.get("radarcal_history"))
        _set(how, "radarcal_history", f"{earlier}\n{history}".strip())

    def _shift(self, group: Any, shift: float) -> None:
        """Moving the offset moves every value exactly, and keeps nodata and undetect as coded."""
        what = odim_attributes(group, "what")
        offset = stated_number(what.get("offset", 0.0))
        if offset is None or "data" not in group:
            raise InputError(f"{self._name} is damaged: {group.name} lacks its data or offset.")
        _set(group.require_group("what"), "offset", offset + shift)

    def _refuse_links(self) -> None:
        """Writing through a link would change another file, or shift one field twice."""
        h5py, seen = library("h5py"), set()
        parents = [self._file]
        while parents:
            parent = parents.pop()
            for name in parent:
                linked = not isinstance(parent.get(name, getlink=True), h5py.HardLink)
                if linked or parent[name] in seen:
                    raise InputError(
                        f"{self._name}: {parent.name.rstrip('/')}/{name} is a link, so changing "
                        "it would change other data too."
                    )
                if isinstance(parent[name], h5py.Group):
                    seen.add(parent[name])
                    parents.append(parent[name])


def _tokens(source: str) -> list[str]:
    return source.replace(";", ",").split(",")


def _quantity(group: Any) -> str:
    return text(odim_attributes(group, "what").get("quantity"))


def _fields(scan: Any, quantities: Sequence[str]) -> list[Any]:
    return [group for group in odim_groups(scan, "data") if _quantity(group) in quantities]


def _spellings(name: str) -> tuple[str, ...]:
    other = {"frequency": ("wavelength",), "wavelength": ("frequency",)}
    return (name, *_OLDER_NAMES.get(name, ()), *other.get(name, ()))


def _as(spelling: str, name: str, value: float) -> float:
    """The value of the attribute `name` as its other `spelling` holds it."""
    if {spelling, name} == {"frequency", "wavelength"}:
        return frequency_of(value) or 0.0
    return value


def _how(group: Any, name: str) -> float | None:
    """The innermost value of an attribute, under any of its names."""
    own = group["how"].attrs if "how" in group else {}
    for spelling in _spellings(name):
        if spelling in own and (value := stated_number(own[spelling])) is not None:
            return _as(spelling, name, value)
    return None if group.name == "/" else _how(group.parent, name)


def _replace(group: Any, values: dict[str, float]) -> None:
    """Change the attributes that `group` itself has, and add none."""
    for name, value in values.items() if "how" in group else ():
        for spelling in _spellings(name):
            if spelling in group["how"].attrs:
                _set(group["how"], spelling, _as(spelling, name, value))


def _in_si(group: Any, version: Version) -> bool:
    """Whether seconds, hertz and dBm are in use. Some writers keep the units of another version."""
    width = _how(group, "pulsewidth")
    return width < 1e-3 if width else version >= (2, 4)


def _calibration(group: Any, channel: Channel, version: Version) -> Calibration:
    def how(name: str) -> float | None:
        """Writers put 0 where they have no value."""
        return _how(group, name.format(channel)) or None

    si, width, power = _in_si(group, version), how("pulsewidth"), how("nomTXpower")
    chain, radome = [how("TXloss{}"), how("RXloss{}")], _how(group, f"radomeloss{channel}")
    given = any(_how(group, f"{part}loss{channel}") is not None for part in ("TX", "RX"))
    return Calibration(
        channel=channel,
        constant=how("radconst{}"),
        frequency=how("frequency"),
        beamwidth_horizontal=how("beamwH") or how("beamwV"),
        beamwidth_vertical=how("beamwV") or how("beamwH"),
        antenna_gain=how("antgain{}"),
        pulse_width=width and (width if si else width / 1e6),
        peak_power=power and (power if si or power < 0 else float(to_dbm(power * 1e3))),
        pulse_energy=how("radarcal_pulse_energy_j{}"),
        waveguide_loss=sum(loss or 0.0 for loss in chain) if given else None,
        radome_loss=None if radome is None else 2 * radome,
        filter_loss=0.0,
        dielectric_factor=how("radarcal_dielectric_factor{}"),
        noise_reflectivity=how("NEZ{}"),
    )


def _attributes(terms: Calibration, si: bool) -> dict[str, float]:
    def scaled(value: float | None, factor: float) -> float | None:
        return None if value is None else value * factor

    one_way, power = scaled(terms.waveguide_loss, 0.5), terms.peak_power
    values = {
        "radconst{}": terms.constant,
        "NEZ{}": terms.noise_reflectivity,
        "antgain{}": terms.antenna_gain,
        "TXloss{}": one_way,
        "RXloss{}": None if one_way is None else one_way + (terms.filter_loss or 0.0),
        "radomeloss{}": scaled(terms.radome_loss, 0.5),
        "beamwH": terms.beamwidth_horizontal,
        "beamwV": terms.beamwidth_vertical,
        "frequency": terms.frequency if si else None,
        "wavelength": None if si else frequency_of(terms.frequency),
        "pulsewidth": scaled(terms.pulse_width, 1 if si else 1e6),
        "RXbandwidth": scaled(terms.bandwidth, 1 if si else 1e-6),
        "nomTXpower": power if si or power is None else float(from_dbm(power)) / 1e3,
    }
    return {name.format(terms.channel): v for name, v in values.items() if v is not None}


def _beside(terms: Calibration) -> Stamp:
    """The terms of the constant for which ODIM has no attribute."""
    found = {"pulse_energy_j": terms.pulse_energy, "dielectric_factor": terms.dielectric_factor}
    return {key: value for key, value in found.items() if value is not None}


def _set(group: Any, name: str, value: str | float) -> None:
    """ODIM wants doubles, and strings of fixed length that end in a null."""
    if not isinstance(value, str):
        group.attrs[name] = np.float64(value)
        return
    h5py, raw = library("h5py"), value.encode()
    if len(raw) > 60_000:  # an attribute holds 64 kB
        raw = raw[:60_000].decode(errors="ignore").encode() + b" ... (the rest is in the record)"
    kind = h5py.h5t.C_S1.copy()
    kind.set_size(len(raw) + 1)
    group.attrs.create(name, np.array(raw, f"S{len(raw) + 1}"), dtype=h5py.Datatype(kind))


def write(path: Path, record: Record, calibration: Calibration, version: Version) -> None:
    """A file with the root groups ``what``, ``where`` and ``how``, and no scans."""
    radar, time = record.radar, calibration_time(record)
    source = [alias for alias in radar.aliases if alias[:4] in ("WMO:", "RAD:", "PLC:", "NOD:")]
    comment = " ".join(_tokens(radar.name))
    what: Stamp = {
        "object": "PVOL",
        "version": "H5rad {}.{}".format(*version),
        "source": plain(",".join([*source, f"CMT:{comment}"])),
    }
    if time:
        what |= {"date": time[:10].replace("-", ""), "time": time[11:19].replace(":", "")}
    place = {"lat": radar.latitude, "lon": radar.longitude, "height": radar.altitude}
    where: Stamp = {name: value.value for name, value in place.items() if value}
    if radar.longitude:
        where["lon"] = math.remainder(radar.longitude.value, 360)
    own = stamp(record) | _beside(calibration)
    how: Stamp = {
        **_attributes(calibration, version >= (2, 4)),
        "simulated": str(record.simulated),
        **{f"radarcal_{key}{radar.channel}": value for key, value in own.items()},
    }
    with library("h5py").File(path, "w") as file:
        _set(file, "Conventions", "ODIM_H5/V{}_{}".format(*version))
        for section, values in {"what": what, "where": where, "how": how}.items():
            group = file.create_group(section)
            for name, value in values.items():
                _set(group, name, value)
