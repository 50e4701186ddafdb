"""How a chapter's cell asks for published records that may not have been downloaded."""

from __future__ import annotations

from morisonkit.data.downloads import DOWNLOADS
from morisonkit.data.measured import is_at_hand

SKIPPED = "This cell was skipped"


def have_records(*names: str) -> bool:
    """Return whether published records are on this computer. If not, print how to get them.

    Nothing is downloaded. A cell that needs a record puts its code under
    ``if ui.have_records(name):``, so that the rest of the notebook runs without it.

    Parameters
    ----------
    *names : str
        The names of the records, as for `data.fetch_record`.

    Returns
    -------
    bool

    Examples
    --------
    >>> from morisonkit import data
    >>> if have_records("wafo-sea"):  # doctest: +SKIP
    ...     sea = data.fetch_record("wafo-sea")
    """
    missing = [name for name in names if not is_at_hand(name)]
    if missing:
        size = sum(DOWNLOADS[name].megabytes for name in missing)
        calls = "".join(f'    data.fetch_record("{name}")\n' for name in missing)
        print(  # noqa: T201
            f"{SKIPPED}, because it needs records that are not on this computer.\n"
            f"To download them ({size:.1f} MB), run this once in a new cell:\n\n"
            f"    from morisonkit import data\n{calls}\n"
            "Then run the notebook again from its first cell."
        )
    return not missing
