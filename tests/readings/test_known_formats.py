"""Small simulated files, laid out as the published ones are."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from prognostics import InputError, read_readings
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles


def turbofans(*lives):
    """The first sensor is 500 + engine + cycle / 100."""
    rows = [
        f"{engine} {cycle} -0.0007 0.0004 100.0 {500 + engine + cycle / 100:.2f} " + "14.62 " * 20 + " \r\n"
        for engine, life in enumerate(lives, 1)
        for cycle in range(1, life + 1)
    ]
    return "".join(rows).encode()


def snapshot(number, separator=","):
    """Its clock is wrong, as some of the rig's are. The first axis holds the snapshot's number."""
    return "".join(separator.join(["9", "39", "39", "6.5664e+05", str(number), f"{-k / 8}"]) + "\n" for k in range(8))


def bearing(folder, numbers, separator=","):
    return {f"{folder}/acc_{number:05}.csv": snapshot(number, separator) for number in numbers}


@pytest.fixture
def zipped(write):
    def read(files):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        return InputFiles.at(write(content.getvalue(), "bearings.zip")).readings(ReadOptions())

    return read


def failures(parsed):
    return dict(zip(parsed.events["asset"], parsed.events["time"], strict=True))


def test_training_engines_fail_test_engines_run_and_the_answers_are_not_read(write):
    files = {
        "train_FD001.txt.gz": gzip.compress(turbofans(5, 7)),
        "test_FD001.txt": turbofans(3),
        "RUL_FD001.txt": "9\n",
    }
    parsed = InputFiles.at([write(content, name) for name, content in files.items()]).readings(ReadOptions())
    table = parsed.table
    assert table.groupby("asset").size().to_dict() == {"train_FD001-1": 5, "train_FD001-2": 7, "test_FD001-1": 3}
    assert (table.shape[1], parsed.time_unit) == (26, "cycles")
    assert failures(parsed) == {"train_FD001-1": 5, "train_FD001-2": 7}
    assert "RUL_FD001.txt" in parsed.report.notes[-1]


def test_one_turbofan_sensor_can_be_picked_by_name(write):
    path = write(turbofans(3), "test_FD001.txt")
    assert read_readings(path, value_column="t2")["value"].tolist() == [501.01, 501.02, 501.03]
    with pytest.raises(InputError, match=r'no signal "T9"\. Pick one of "altitude"'):
        read_readings(path, value_column="T9")


def test_snapshots_are_timed_by_their_numbers_whatever_the_separator(zipped):
    parsed = zipped(
        bearing("Learning_set/Bearing1_1", [3, 1, 2])
        | bearing("Test_set/Bearing1_3", [1, 2], ";")
        | {"Learning_set/Bearing1_1/temp_00001.csv": "9,40,47,5,70.036\n"}
    )
    table = parsed.table
    np.testing.assert_array_equal(table["time"], 10 * (table["horizontal"] - 1))
    assert table["vertical"][:8].tolist() == [-k / 8 for k in range(8)]
    assert (parsed.report.readings, failures(parsed)) == (5, {"Bearing1_1": 20})


def test_the_test_set_may_repeat_the_full_one_but_not_contradict_it(zipped):
    full = bearing("Full_Test_Set/Bearing1_4", [1, 2, 3], ";")
    parsed = zipped(full | bearing("Test_set/Bearing1_4", [1, 2]))
    assert (len(parsed.table), failures(parsed)) == (24, {"Bearing1_4": 20})
    with pytest.raises(InputError, match="differ, under one bearing's name"):
        zipped(full | {"Test_set/Bearing1_4/acc_00001.csv": snapshot(7)})


def test_a_fragment_from_late_in_a_life_is_not_learned_as_a_whole_one(zipped):
    parsed = zipped(bearing("Learning_set/Bearing1_1", [2120, 2121]) | bearing("Learning_set/Bearing1_2", [1, 2, 9]))
    assert failures(parsed) == {"Bearing1_2": 80}
    assert 'Some snapshots are missing from "Bearing1_1", "Bearing1_2".' in parsed.report.notes


def test_a_damaged_snapshot_is_named(zipped):
    with pytest.raises(InputError, match=r"Bearing1_1/acc_00002\.csv is not six columns"):
        zipped(bearing("Bearing1_1", [1]) | {"Bearing1_1/acc_00002.csv": "9,39,39,1,0.5\n"})
