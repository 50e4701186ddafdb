"""Controls that give the columns of uploaded files their roles."""

from morisonkit.data import Record
from morisonkit.data.reading import assemble, read_table
from morisonkit.data.roles import ROLES, Entry, list_entries
from morisonkit.data.table import Table
from morisonkit.data.units import to_si
from morisonkit.ui.controls import Form, group

_NONE = {"none": ""}
_TIME = {"find it": None, "none: use the rate": ""}
_SCALED = ("eta", "u", "force")


class ColumnPicker:
    """The "Columns" and "Calibration" groups, and the record that they describe."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self._tables: list[Table] = []
        self._entries: list[Entry] = []
        self.columns = group(
            "Columns",
            form.choice("eta", "Elevation", "The wave gauge.", _NONE),
            form.choice("u", "Velocity", "If it was measured.", _NONE),
            form.choice("force", "Force", "Along the flume.", _NONE),
            form.choice("force_2", "Plus force", "If it is in two parts.", _NONE),
            form.choice("time", "Time", "Seconds or timestamps.", _TIME),
            form.box("rate", "Sampling rate (Hz)", "If there is no time column."),
        )
        self.calibration = group(
            "Calibration",
            form.box("scale_eta", "Elevation × factor", "Metres per volt, say."),
            form.box("scale_u", "Velocity × factor", "m/s per volt, say."),
            form.box("scale_force", "Force × factor", "−1 reverses the sign."),
            form.box("zero", "Still water (s)", "Zero on the first seconds."),
            form.choice("a", "Acceleration", "If it was measured.", _NONE),
        )
        self.names = {"eta", "u", "a", "force", "force_2", "time", "rate", "zero"}
        self.names |= {f"scale_{role}" for role in _SCALED}

    def open(self, files: dict[str, bytes]) -> None:
        """Read the files, and offer their columns. Choices that still apply are kept."""
        before = self._headers()
        self._tables = [read_table(name, content) for name, content in files.items()]
        self._entries = list_entries(self._tables)
        self._offer(before)

    def record(self, load: str) -> Record:
        """Return the record, with the chosen force in the role `load`."""
        form = self._form
        columns = {role: form[role].value for role in ("eta", "u", "a")}
        columns |= {"force": "", "total_force": ""}
        parts = [e for name in ("force", "force_2") for e in self._entries if self._is(name, e)]
        columns[load] = "+".join(entry.label for entry in parts)
        if form["time"].value is not None:
            columns["time"] = form["time"].value
        scale = {
            role: factor
            for name, role in zip(_SCALED, ("eta", "u", load), strict=True)
            if columns[role] and (factor := form.number(f"scale_{name}")) is not None
        }
        record = assemble(self._tables, columns, form.number("rate"), scale)
        still = form.number("zero")
        return record if still is None else record.zero(still)

    def likely_load(self) -> str | None:
        """Say whether the chosen force looks like one per metre or a total, if it shows."""
        for entry in self._entries:
            if self._is("force", entry):
                by_unit = {"N/m": "force", "N": "total_force"}.get(_unit(entry))
                return entry.role if entry.role in ("force", "total_force") else by_unit
        return None

    def _headers(self) -> set[str]:
        return {entry.column.header or entry.label for entry in self._entries}

    def _is(self, name: str, entry: Entry) -> bool:
        return self._form[name].value == entry.label

    def _offer(self, before: set[str]) -> None:
        labels = {entry.label: entry.label for entry in self._entries}
        related = bool(before) and before <= self._headers()  # The next run, or one more file.
        guesses = {role: self._guess(role) for role in ("eta", "u")}
        guesses["a"] = self._only([entry for entry in self._entries if entry.role == "a"])
        guesses["force"] = self._guess("force", "total_force")
        with self._form.quiet():
            for name in ("eta", "u", "a", "force", "force_2", "time"):
                control = self._form[name]
                chosen = control.value if related and control.value in labels else None
                control.options = [*(_TIME if name == "time" else _NONE).items(), *labels.items()]
                control.index = 0
                if value := chosen or guesses.get(name):
                    control.value = value
            if not related:  # Another rig's calibration must not carry over unseen.
                for name in ("rate", "zero", *(f"scale_{role}" for role in _SCALED)):
                    self._form[name].value = ""

    def _guess(self, *roles: str) -> str:
        """Return the one column with such a name, or else the one with such a unit."""
        for role in roles:
            if named := [entry for entry in self._entries if entry.role == role]:
                return self._only(named)
        unnamed = [entry for entry in self._entries if entry.role in (None, "fx")]
        return self._only([entry for entry in unnamed if _unit(entry) in ROLES[roles[0]]])

    @staticmethod
    def _only(entries: list[Entry]) -> str:
        return entries[0].label if len(entries) == 1 else ""


def _unit(entry: Entry) -> str:
    return (to_si(entry.column.unit) or ("",))[0]
