"""Files that must be refused, each with the code of its error."""

import numpy as np

from tests.reference import SumOfWaves

GOOD = SumOfWaves(duration=120).table()


def csv(table):
    return table.to_csv(index=False, na_rep="NaN").encode()


BAD_FILES = {
    "empty": (b"", "empty-file"),
    "blank": (b"\xef\xbb\xbf \r\n\r\n", "empty-file"),
    "binary": (np.random.default_rng(0).bytes(5000), "binary-file"),
    "zeros": (bytes(5000), "binary-file"),
    "broken workbook": (b"PK\x03\x04\x14\x00\x00\x00", "damaged-file"),
    "header only": (b"time,u,force\n", "no-numbers"),
    "one row": (b"time,u,force\n0,1,2\n", "too-few-rows"),
    "missing force": (csv(GOOD.drop(columns="force")), "missing-column"),
    "missing flow": (csv(GOOD[["time", "force"]]), "missing-column"),
    "missing time": (csv(GOOD.drop(columns="time")), "no-time-column"),
    "reversed": (csv(GOOD[::-1]), "time-backwards"),
    "restarted": (csv(GOOD.assign(time=GOOD.time % 70)), "time-backwards"),
    "NaN in every wave": (csv(GOOD.assign(u=GOOD.u.mask(GOOD.index % 50 == 9))), "too-short"),
    "NaN in time": (csv(GOOD.assign(time=GOOD.time.mask(GOOD.index == 500))), "missing-time"),
    "all NaN": (csv(GOOD.assign(force=np.nan)), "empty-channel"),
    "part of a wave": (csv(GOOD[:60]), "too-short"),
    "a few samples": (csv(GOOD[:5]), "too-short"),
    "constant force": (csv(GOOD.assign(force=3.0)), "constant-channel"),
    "constant velocity": (csv(GOOD.assign(u=0.0)), "constant-channel"),
    "volts": (csv(GOOD.rename(columns={"force": "force [V]"})), "unknown-unit"),
}
