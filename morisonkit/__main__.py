"""Run the `morisonkit` command as `python -m morisonkit`."""

from morisonkit.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
