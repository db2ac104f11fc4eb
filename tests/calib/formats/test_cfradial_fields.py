from types import SimpleNamespace

import pytest

from radarcal.calib.formats.cfradial_fields import is_derived, is_reflectivity


@pytest.mark.parametrize(
    ("name", "units", "long_name", "channel"),
    [
        ("DBZ", "dBZ", "", "H"),
        ("DBZHC_F", "dBZ", "", "H"),
        ("DBZHX", "dBZ", "", "H"),
        ("corrected_reflectivity", "dBZ", "", "H"),
        ("reflectivity", "dB", "Reflectivity, vertically pointing", "H"),
        ("Ze", "mm^6/m^3", "", "H"),
        ("DBZV", "dBZ", "", "V"),
        ("DBZ_VC", "dBZ", "", "V"),
        ("TV", "dBZ", "", "V"),
        ("reflectivity_vv", "dBZ", "", "V"),
        ("reflectivity_crosspolar_v", "dBZ", "", "V"),
        ("Z2", "dBZ", "Reflectivity, vertical channel", "V"),
        ("differential_reflectivity", "dB", "", None),
        ("ZDR", "dBZ", "", None),
        ("DBZ_TEXTURE", "dBZ", "", None),
        ("DBZ_ATTEN_CORRECTION", "dBZ", "", None),
        ("DBMHC", "dBm", "", None),
    ],
)
def test_which_fields_a_channel_owns(name, units, long_name, channel):
    field = SimpleNamespace(name=name, units=units, long_name=long_name)
    assert [c for c in "HV" if is_reflectivity(field, c, "H")] == list(channel or "")
    assert is_derived(field) == (units == "dBZ" and channel is None)
