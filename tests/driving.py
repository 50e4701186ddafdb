"""Driving a panel through its widgets, with no browser."""

import ipywidgets as widgets


def upload(panel, files, add=False, into=None):
    receive = (into or panel.picker.upload).receive
    receive({"step": "begin"}, [])
    for index, content in enumerate(files.values()):
        for piece in (content[:1000], content[1000:]):
            receive({"step": "piece", "index": index}, [piece])
    listed = [{"name": name, "size": len(content)} for name, content in files.items()]
    receive({"step": "end", "files": listed, "add": add, "unreadable": False}, [])


def choose(panel, **values):
    for name, value in values.items():
        panel.form[name].value = value


def extremes(control):
    """Return the values to try, ending on the one that the control has now."""
    if isinstance(control, widgets.FloatRangeSlider):
        values = [(control.min, control.min), (control.max - 20, control.max)]
    elif isinstance(control, widgets.FloatSlider):
        values = [control.min, control.max]
    elif isinstance(control, widgets.FloatLogSlider):
        values = [10**control.min, 10**control.max]
    elif isinstance(control, widgets.SelectionSlider):
        values = [control.options[0], control.options[-1]]
    elif isinstance(control, widgets.Dropdown):
        values = [value for _, value in control.options]
    elif isinstance(control, widgets.Text):
        values = ["", "0", "-1", "1e6", "nan", "wide"]
    else:
        values = [False, True]
    return [*values, control.value]


def press(panel, verb, value=""):
    """Send what the page sends for a button or a drag."""
    panel.bridge.receive({"do": verb, "value": value}, [])
