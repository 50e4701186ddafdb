"""Controls that give the columns of uploaded files their roles."""

from collections.abc import Mapping
from dataclasses import replace

from morisonkit._core import options as o
from morisonkit._core.messages import InputError
from morisonkit.data import Record, Setup
from morisonkit.data.formats import read_tables
from morisonkit.data.pieces import join_pieces
from morisonkit.data.reading import assemble
from morisonkit.data.roles import Entry, find_columns, list_entries, matching, numbered_role
from morisonkit.data.setups import named_load
from morisonkit.data.sheets import choose_sheet, sheet_names
from morisonkit.data.table import Table
from morisonkit.data.time_columns import with_calendar
from morisonkit.data.vectors import likely_column
from morisonkit.ui.widgets.form import Form, group

_NONE = {"none": ""}
_TIME = {"find it": None, "none: use the rate": ""}
# A column that is only named "position" may be a paddle's. Unless the user chooses it, the fit
# checks it against the force, so the page must not choose it for them.
_POSITION = {"find it": None, **_NONE}
_FIRST: dict[str, Mapping[str, str | None]] = {"time": _TIME, "position": _POSITION}
_HINTS = {"position": "Of a cylinder that moves."}
_LOADS = ("force", "total_force")


class ColumnPicker:
    """The groups "Columns" and "Calibration", and the record that they describe.

    `more` gives the label of each role to offer besides elevation, velocity and force.
    """

    def __init__(self, form: Form, more: Mapping[str, str]) -> None:
        self._form, self._more = form, tuple(more)
        self._plain = ("eta", "u", *more)  # The control "force" can stand for either of two roles.
        self._scaled = (*self._plain, "force")
        self._choices = (*self._scaled, "a", "force_2", "time")
        self._numbers = ("rate", "zero", *(f"scale_{role}" for role in self._scaled))
        self._read: list[Table] = []
        self._entries: list[Entry] = []
        self._saved = Setup()  # For the parts of a set-up that have no control.
        self.columns = group(
            "Columns",
            form.choice("sheet", o.SHEET.label, o.SHEET.help, _NONE, wide=True),
            form.choice("eta", "Elevation", "The wave gauge.", _NONE),
            form.choice("u", "Velocity", "If it was measured.", _NONE),
            form.choice("force", "Force", "In the direction of the waves.", _NONE),
            form.choice("force_2", "Plus force", "A second part, to be added.", _NONE),
            *(
                form.choice(role, label, _HINTS.get(role, ""), _FIRST.get(role, _NONE))
                for role, label in more.items()
            ),
            form.choice("time", "Time", "Seconds or timestamps.", _TIME),
            form.option(o.RATE),
        )
        self.calibration = group(
            "Calibration",
            form.box("scale_eta", "Elevation × factor", "For example, metres per volt."),
            form.box("scale_u", "Velocity × factor", "For example, m/s per volt."),
            form.box("scale_force", "Force × factor", "−1 reverses the sign."),
            *(form.box(f"scale_{role}", f"{label} × factor", "") for role, label in more.items()),
            form.option(o.ZERO),
            form.choice("a", "Acceleration", "If it was measured.", _NONE),
        )
        form.show(False, "sheet")
        self.names = {"sheet", *self._choices, *self._numbers}

    def open(self, files: Mapping[str, bytes]) -> None:
        """Read the files, and offer their columns. Choices that still apply are kept."""
        self._read = [t for name, content in files.items() for t in read_tables(name, content)]
        control, sheets = self._form["sheet"], sheet_names(self._read)
        options = [(name, name) for name in sheets]
        try:
            choose_sheet(self._read, None)
            options.insert(0, ("all", ""))
        except InputError:  # The sheets are separate runs, so the first is shown.
            pass
        with self._form.quiet():
            before, control.options = control.value, options
            control.value = before if before in sheets else options[0][1]
        self._form.show(len(sheets) > 1, "sheet")
        self.offer()

    def has_gauges(self) -> bool:
        """Return whether there are several gauges, such as WG1 and WG2, to choose from."""
        return sum(numbered_role(entry.column.name) == "eta" for entry in self._entries) > 1

    def has_position(self) -> bool:
        """Return whether a column is chosen as the position, or will be found by its name."""
        chosen = self._form["position"].value
        return bool(self._guess("position", by_unit=False) if chosen is None else chosen)

    def offer(self) -> None:
        """Offer the columns of the chosen sheet."""
        before = self._headers()
        self._entries = list_entries(self._joined())
        labels = [(entry.label, entry.label) for entry in self._entries]
        # If all the earlier headers are still there, this is the next run or one more file.
        same_rig = bool(before) and before <= self._headers()
        guesses = {role: self._guess(role) for role in ("eta", "u")}
        guesses |= {role: self._guess(role, by_unit=False) for role in ("a", *self._more)}
        guesses.pop("position", None)
        guesses["force"] = self._guess(*_LOADS)
        with self._form.quiet():
            for name in self._choices:
                control = self._form[name]
                chosen = control.value if same_rig else None
                control.options = [*_FIRST.get(name, _NONE).items(), *labels]
                control.index = 0
                value = chosen if chosen and self._has(chosen) else guesses.get(name)
                if value:
                    self._choose(name, value)
            if not same_rig:  # The user might not notice that the old calibration still applied.
                self._saved = Setup()
                for name in self._numbers:
                    self._form[name].value = ""

    def setup(self, load: str) -> Setup:
        """Return how the files are read, with the chosen force in the role `load`."""
        form, saved = self._form, self._saved
        columns = {role: form[role].value for role in (*self._plain, "a")}
        columns |= dict.fromkeys(_LOADS, "")
        columns[load] = "+".join(filter(None, (form["force"].value, form["force_2"].value)))
        if form["time"].value is not None:
            columns["time"] = form["time"].value
        scale = {role: form.number(f"scale_{role}") for role in self._plain if columns[role] != ""}
        columns = {role: name for role, name in columns.items() if name is not None}
        scale[load] = form.number("scale_force") if columns[load] else None
        shown = (*self._plain, *_LOADS)
        return replace(
            saved,
            columns=columns
            | {r: n for r, n in saved.columns.items() if r not in (*columns, *shown, "time")},
            scale={r: f for r, f in scale.items() if f is not None}
            | {r: f for r, f in saved.scale.items() if r not in shown},
            sheet=(form["sheet"].value or None) if len(sheet_names(self._read)) > 1 else None,
            **form.values("rate", "zero"),
        )

    def apply(self, setup: Setup) -> str | None:
        """Set the controls from a saved set-up, and return the kind of force that it names."""
        form = self._form
        sheets = sheet_names(choose_sheet(self._read, setup.sheet)) if setup.sheet else []
        if sheets:
            form["sheet"].value = sheets[0]
            self.offer()
        load = named_load(setup.columns)
        named = {role: name for role, name in setup.columns.items() if role not in _LOADS}
        named |= {"force": setup.columns[load], "force_2": ""} if load else {}
        labels = {
            role: [entry.label for entry in find_columns(role, str(name), self._entries)]
            for role, name in named.items()
            if name
        }
        taken = {label for parts in labels.values() for label in parts}
        for role in self._choices:
            if role in named or form[role].value in taken:  # The set-up overrules a guess.
                self._choose(role, "+".join(labels.get(role, [])))
        force_scale = setup.scale.get(load or self.likely_load() or "force")
        numbers = (setup.rate, setup.zero, *map(setup.scale.get, self._plain), force_scale)
        for name, value in zip(self._numbers, numbers, strict=True):
            form.set_number(name, value)
        self._saved = setup
        return load

    def record(self, load: str) -> Record:
        """Return the record, with the chosen force in the role `load`."""
        setup = self.setup(load)
        record = assemble(self._joined(), setup.columns, setup.rate, setup.scale)
        return record if setup.zero is None else record.zero(setup.zero)

    def likely_load(self) -> str | None:
        """Return the role of the chosen force by its name or unit, or None if neither shows it."""
        for entry in self._entries:
            if self._form["force"].value == entry.label:
                by_unit = {"N/m": "force", "N": "total_force"}.get(entry.column.si_unit)
                return entry.role if entry.role in _LOADS else by_unit
        return None

    def _tables(self) -> list[Table]:
        return choose_sheet(self._read, self._form["sheet"].value)

    def _joined(self) -> list[Table]:
        """Return the tables, with the pieces of a run as one, so that its columns show once."""
        tables = self._tables()
        try:
            joined = join_pieces(with_calendar(tables, None, None), {}, None)
        except InputError:  # `record` reports it, and the user can still choose between the files.
            return tables
        return joined if len(joined) < len(tables) else tables

    def _headers(self) -> set[str]:
        return {entry.column.header or entry.label for entry in self._entries}

    def _has(self, name: str) -> bool:
        parts = [name] if matching(name, self._entries) else name.split("+")
        return all(len(matching(part, self._entries)) == 1 for part in parts)

    def _choose(self, name: str, value: str) -> None:
        control = self._form[name]
        if value not in dict(control.options).values():  # A sum, from a set-up.
            control.options = [*control.options, (value, value)]
        control.value = value

    def _guess(self, *roles: str, by_unit: bool = True) -> str:
        entry = likely_column(self._entries, roles, by_unit=by_unit, reserved=self._more)
        return entry.label if entry else ""
