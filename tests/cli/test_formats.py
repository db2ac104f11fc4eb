import json
from pathlib import Path

import numpy as np
import pytest

h5py = pytest.importorskip("h5py")


@pytest.fixture
def record(radarcal, paper_record):
    paper_record.save("record.json")
    return "record.json"


def volume(path, source="unnamed radar"):
    Path(path).parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        file.attrs["Conventions"] = np.bytes_("ODIM_H5/V2_2")
        file.create_group("what").attrs["source"] = np.bytes_(f"PLC:{source}")
        file.create_group("how").attrs.update(radconstH=78.0, pulsewidth=1.0)
        file["dataset1/data1/data"] = np.zeros((2, 2), "u1")
        what = file.create_group("dataset1/data1/what")
        what.attrs.update(quantity=np.bytes_("DBZH"), gain=0.5, offset=-32.0)
    return path


def test_an_lrose_export_passes_the_audit(radarcal, record):
    assert radarcal("export", record, "--to", "lrose", "--out", "a.xml").out == "Wrote a.xml\n"
    found = radarcal("audit", "a.xml", "--json", "--strict").json
    assert found["findings"] == []
    for key in ("stated_constant", "recomputed_constant"):
        assert found[key] == {"value": pytest.approx(79.08, abs=0.005), "unit": "dB"}
    assert "Consistent" in radarcal("audit", "a.xml").out


def test_export_names_its_file_and_does_not_overwrite(radarcal, record):
    assert Path(radarcal("export", record, "--to", "csv", "--json").json["file"]).is_file()
    assert radarcal("export", record, "--to", "csv").status == 2
    assert radarcal("export", record, "--to", "csv", "--overwrite").status == 0


def test_audit_is_strict_only_when_asked_and_shows_names_as_text(radarcal):
    volume("a.h5", "[red]x\x1b[2J")
    shown = radarcal("audit", "a.h5")
    assert shown.status == 0 and "[red]x\\x1b[2J" in shown.out and "Unverifiable" in shown.out
    assert radarcal("audit", "a.h5", "--strict").status == 1
    assert radarcal("audit", "a.h5", "--json").json["recomputed_constant"] is None


def test_apply_to_one_volume(radarcal, record):
    shown = radarcal("apply", record, volume("a.h5"), "--out", "b.h5")
    assert shown.status == 0 and "78.000 dB" in shown.out and "+1.077 ± 0.1" in shown.out
    twice = radarcal("apply", record, "b.h5", "--out", "c.h5")
    assert twice.status == 2 and "already recalibrated" in twice.err and not Path("c.h5").exists()


def test_an_offset_needs_no_record(radarcal):
    done = radarcal("apply", volume("a.h5"), "--offset", "-2 dB ± 0.5 dB", "--out", "b", "--json")
    assert done.json["shifts"][0]["shift"] == {"value": -2, "unit": "dB", "u": 0.5}
    assert "Give a record and then a volume" in radarcal("apply", "a.h5", "--out", "c").err
    assert "has no unit" in radarcal("apply", "a.h5", "--offset", "2", "--out", "c").err


def test_a_refused_volume_does_not_stop_the_rest(radarcal, record):
    volume("in/a.h5"), volume("in/b.h5", "Elsewhere"), volume("in/c.h5")
    done = radarcal("apply", record, "in", "--out", "new", "--json")
    assert done.status == 2 and "1 of 3 volumes were refused" in done.err
    assert done.err.count("The record has no pulse width") == 1
    assert ["error" in one for one in json.loads(done.out)["volumes"]] == [False, True, False]
    assert sorted(path.name for path in Path("new").iterdir()) == ["a.h5", "c.h5"]
    shown = radarcal("apply", record, "in/a.h5", "in/c.h5", "--out", "more")
    assert shown.out == "Wrote 2 of 2 volumes to more, shifted by +1.08 dB.\n"


def test_copies_land_neither_on_originals_nor_on_each_other(radarcal, record):
    volume("in/a.h5"), volume("other/a.h5")
    assert "holds the originals" in radarcal("apply", record, "in", "--out", "in").err
    assert "the same copy" in radarcal("apply", record, "in", "other", "--out", "new").err
    assert not Path("new").exists()
