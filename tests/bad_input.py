"""Files that must be refused, with words that the refusal must hold."""

import numpy as np

from tests.reference import SumOfWaves

GOOD = SumOfWaves(duration=120).table()


def csv(table):
    return table.to_csv(index=False, na_rep="NaN").encode()


BAD_FILES = {
    "empty": (b"", "is empty"),
    "blank": (b"\xef\xbb\xbf \r\n\r\n", "is empty"),
    "binary": (np.random.default_rng(0).bytes(5000), "binary file"),
    "zeros": (bytes(5000), "binary file"),
    "broken workbook": (b"PK\x03\x04\x14\x00\x00\x00", "Excel workbook, but is damaged"),
    "header only": (b"time,u,force\n", "no rows of numbers"),
    "one row": (b"time,u,force\n0,1,2\n", "fewer than two rows"),
    "missing force": (csv(GOOD.drop(columns="force")), "column is missing"),
    "missing flow": (csv(GOOD[["time", "force"]]), "column is missing"),
    "missing time": (csv(GOOD.drop(columns="time")), "no column that is plainly time"),
    "reversed": (csv(GOOD[::-1]), "Time runs backwards"),
    "restarted": (csv(GOOD.assign(time=GOOD.time % 70)), "Time runs backwards"),
    "NaN in every wave": (csv(GOOD.assign(u=GOOD.u.mask(GOOD.index % 50 == 9))), "gaps (NaN"),
    "NaN in time": (csv(GOOD.assign(time=GOOD.time.mask(GOOD.index == 500))), "NaN"),
    "all NaN": (csv(GOOD.assign(force=np.nan)), "only NaN"),
    "part of a wave": (csv(GOOD[:60]), "less than one wave"),
    "a few samples": (csv(GOOD[:5]), "less than one wave"),
    "constant force": (csv(GOOD.assign(force=3.0)), "'force' is constant"),
    "constant velocity": (csv(GOOD.assign(u=0.0)), "'u' is constant"),
    "volts": (csv(GOOD.rename(columns={"force": "force [V]"})), "is in 'V'"),
}
