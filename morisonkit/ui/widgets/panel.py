"""The base of every panel: its layout, its background work, and how it shows an error."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import ipywidgets as widgets

from morisonkit._core.checks import Progress
from morisonkit._core.messages import InputError, Message, joined
from morisonkit._core.summary import Summary
from morisonkit.ui.assets import render, static
from morisonkit.ui.widgets import jobs
from morisonkit.ui.widgets.bokeh_view import BokehView
from morisonkit.ui.widgets.bridge import Bridge
from morisonkit.ui.widgets.form import Form, set_visible
from morisonkit.ui.widgets.guide import Guide, is_request
from morisonkit.ui.widgets.links import HandOver, Link, Preset, put_back
from morisonkit.ui.widgets.overview import Channels, Overview
from morisonkit.ui.widgets.scene_view import SceneView
from morisonkit.ui.widgets.uploads import OUT_OF_MEMORY, Download, Upload

Result = TypeVar("Result")
PROGRESS_EVERY = 0.2  # Seconds between updates of the bar. Each one is a message to the browser.
# Seconds for which a slider must rest before the slower part of its result is computed. A key that
# is held down repeats sooner than this, and the browser has painted the first part by then.
REST = 0.12
OWN_FILES = "own files"  # The choice of the user's files, in a list of records or of seas.
# A record decides the range of its crop and what some lists offer, so a value may have to wait for
# an analysis. It then changes the record, for which others may have waited.
_ROUNDS = 3
_SOURCES = ("mode", "run", "spectrum")  # The controls that an upload sets, to choose its files.


class _Superseded(BaseException):
    """A control has changed, so the running work is no longer needed."""


class Panel(widgets.HBox):
    """Controls on the left; the answer, figures, downloads and details on the right.

    `figures` has a `layout` and a method `clear`. A subclass adds its controls to `form`, puts
    their groups in `controls`, and then calls `start`. If an analysis fails, its message replaces
    the result, so the page never shows a result that does not match the controls.

    A subclass may also declare `presets`, `hand_overs` and `needs`, and show a scene in `scene`.
    """

    presets: Sequence[Preset] = ()
    opens_playing = False
    picker: Any = None  # If there is one, it has the main `upload`, and gives its `channels`.

    def __init__(self, figures: Any, summary: str) -> None:
        self.form = Form(self._changed)
        self.figures = figures
        self.answer, self.details = widgets.HTML(), widgets.HTML()
        self.view = BokehView(figures.layout, summary)
        self.controls = widgets.VBox(_dom_classes=["mk-controls"])
        self._below = widgets.VBox()
        self._revision = 0  # It counts the changes, so that work on an older one can be dropped.
        self._working = False  # Whether the latest change started work in the background.
        self._rest: Callable[[], None] | None = None  # It completes a result that is pending.
        self._lock = threading.RLock()
        self.scene = SceneView(playing=self.opens_playing)
        self.stage = widgets.VBox([self.scene], _dom_classes=["mk-stage"])
        self.guide, self.bridge = Guide(self.form, self.controls), Bridge(self._obey)
        self.overview: Overview | None = None  # It is built when there are files to draw.
        self._above = widgets.VBox()
        self._first: dict[str, object] = {}  # The values of the controls as the page opens.
        self._waiting: Link | None = None  # A link that was made with files that are not here.
        self._tools = widgets.HTML(_dom_classes=["mk-tools"])
        self.answer.add_class("mk-first")
        self.details.add_class("mk-last")
        parts = [self._tools, self.answer, self.stage, self._above, self._below]
        self._results = widgets.VBox(parts, _dom_classes=["mk-results"])
        style = widgets.HTML(f"<style>{static('panel.css')}</style>")
        children = [style, self.bridge, self.controls, self._results]
        super().__init__(children, _dom_classes=["mk-panel"])

    def start(self, downloads: Sequence[Download]) -> None:
        """Show the first result, as if the control "run" had moved."""
        for button in downloads:
            button.before = self.complete
        for name in self.form:
            _send_value_last(self.form[name])
        buttons = widgets.HBox(downloads, _dom_classes=["mk-downloads"])
        self._below.children = (self.view, buttons, self.details)
        owners = vars(self) | {"record": getattr(self.picker, "upload", None)}
        self.bridge.attach({slot: w for slot, w in owners.items() if isinstance(w, Upload)})
        self._changed("run")
        self._first = {name: self.form[name].value for name in self.form}
        self.form.changes.clear()
        self._publish()

    def follow(self, name: str) -> None:
        """Update the other controls to agree with the one that moved."""

    def needs(self) -> Iterable[str]:
        """Name the controls that must now have a value. While one is empty, a checklist shows."""
        return ()

    def sketch(self) -> None:
        """Draw the scene from the controls alone. It is called when the checklist shows."""

    def hand_overs(self) -> Iterable[HandOver]:
        """Return the buttons that carry the present result to other dashboards."""
        return ()

    def analyse(self, name: str) -> None:
        """Compute the result and show it. `name` is the control that moved."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop the result."""
        raise NotImplementedError

    def present(self, summary: Summary) -> None:
        """Show a result's answer above the figures, and its details below them."""
        self.answer.value, self.details.value = self.guide.result(summary, self._onward())

    def set_controls(self, values: Mapping[str, object]) -> None:
        """Set several controls as the user would, and then show the result."""
        self._take(Link.of_values(values))

    def open_link(self, query: str) -> None:
        """Set the controls from the query of an address."""
        link = Link.parse(query)
        values = link.auto | link.typed
        if OWN_FILES in values.values() and not self.bridge.has_files:
            if "mode" in values:  # It decides whether there is a place to open files.
                self.set_controls({"mode": values["mode"]})
            self._waiting = link
            text = "A link holds settings, but no files. Open the files that it was made with."
            self._refuse(self._revision, Message(text, code="no-files"))
            return self._publish()
        self._take(link, "In the link: ")

    def reset(self, preset: Preset | None = None) -> None:
        """Return to the first settings, and then apply a preset. The user's files stay on offer."""
        with self._lock, self._guarded(self._revision), self.form.at_once():
            self._waiting = None
            kept = getattr(self.picker, "file_controls", ())
            first = {name: value for name, value in self._first.items() if name not in kept}
            changes = {name: by for name, by in self.form.changes.items() if name in kept}
            put_back(self.form, first, self._adjust)
            self.form.changes.update(changes)
            for name in _SOURCES if self.bridge.has_files else ():
                if name in self.form:  # Or else a reload would choose the files again.
                    self.form.record_change(name, by_user=True)
            self._adjust("reset")
            self._take(Link.of_values(preset.values if preset else {}))
            self._publish(preset)

    def in_background(
        self, label: str, work: Callable[[Progress], Result], show: Callable[[Result], None]
    ) -> None:
        """Do long `work` with a progress bar, and then `show` it. The controls still respond.

        Call it last in `analyse`. `work` must not read the controls. If one of them moves, `work`
        is stopped the next time that it reports progress. Outside a kernel it runs at once.
        """
        drawn = 0.0

        def draw(done: int, total: int) -> None:
            nonlocal drawn
            if time.monotonic() - drawn > PROGRESS_EVERY:
                drawn = time.monotonic()
                self.answer.value = render("progress.html", label=label, done=done, total=total)

        self.forget()
        self.guide.summary = None
        set_visible(self._below, False)
        self._working = True
        draw(0, 0)
        job = self._job(work, show, draw)
        if jobs.in_kernel():
            threading.Thread(target=job, daemon=True).start()
        else:
            job()

    def is_sliding(self, name: str) -> bool:
        """Return whether the control that moved is a slider on a live page. Speed matters then."""
        return jobs.in_kernel() and name in self.form and self.form[name].has_trait("readout")

    def follow_up(self, work: Callable[[Progress], Result], show: Callable[[Result], None]) -> None:
        """Once the controls rest, do the `work` that completes a result, and `show` it.

        The rules for `work` are those of `in_background`. Until it is shown, there is no result to
        download, and the caller must mark on the page whatever is pending.
        """
        self.forget()
        self._rest = self._job(work, show, lambda done, total: None)
        timer = threading.Timer(REST, self._rest)
        timer.daemon = True
        timer.start()

    def complete(self) -> None:
        """Finish a result that is pending, because something needs all of it now."""
        if self._rest:
            self._rest()

    def _job(
        self, work: Callable[[Progress], Result], show: Callable[[Result], None], draw: Progress
    ) -> Callable[[], None]:
        """Return a function that does the work and shows it, unless a control has moved since."""
        revision = self._revision

        def progress(done: int, total: int) -> None:
            with self._lock:
                if revision != self._revision:
                    raise _Superseded
                draw(done, total)

        def job() -> None:
            with self._guarded(revision), jobs.watched():
                progress(0, 0)
                result = work(progress)
                with self._lock:
                    progress(0, 0)
                    show(result)
                    self._revision += 1  # `complete` may have started the same job a second time.
                    set_visible(self._below, True)
                    self._publish(self.guide.preset)

        return job

    def _adjust(self, name: str) -> None:
        with self.form.quiet():
            self.follow(name)

    def _respond(self, name: str) -> None:
        self.guide.begin(name)
        self._adjust(name)
        self._draw_overview()
        if self.guide.lacks(self.needs()):
            self._check_files()
            raise InputError(code="missing-setting")  # It shows as the checklist.
        set_visible(self.stage, True)
        self.analyse(name)

    def _check_files(self) -> None:
        """Raise the error of files that cannot be used, whatever else is still to be typed."""

    def _hand_over(self) -> tuple[str, Link] | None:
        """Return the set-up and the link that go with the user's files, if they are in use."""
        return None

    def _draw_overview(self) -> None:
        channels: Channels | None = None
        with suppress(InputError):  # The analysis says what is wrong.
            channels = self.picker.channels(self.guide.shown()) if self.picker else None
        if channels and channels.curves:
            self.overview = self.overview or Overview(self.bridge.owner)
            self.overview.view.resize(self.view.scale)
            can_crop = channels.timed and "crop" in self.guide.shown()
            self.overview.show(channels, self.form["crop"].value if can_crop else None)
            self._above.children = (self.overview.view,)
        set_visible(self._above, bool(channels and channels.curves))

    def _onward(self) -> list[tuple[HandOver, str]]:
        """Return the hand-overs that apply, each with its query."""
        found = []
        for each in self.hand_overs():
            # A bare number would lose its mark on the other page, so it must be confirmed first.
            ready = self._hand_over() if each.files else not self.guide.unconfirmed()
            if ready and (values := each.values()) is not None:
                found.append((each, Link.of_values(values).query()))
        return found

    def _take(self, link: Link, source: str = "") -> None:
        with self._lock:
            refused: list[Message] = []
            for count in range(_ROUNDS):
                moved = False
                with self._guarded(self._revision), self.form.at_once():
                    moved, refused = link.settle(self.form, self._adjust, first=not count)
                if count and not moved:
                    break
                for name in link.typed:
                    self.guide.carried.pop(name, None)
                self.guide.carry(link.carried)
                self._changed("link")
            if refused:
                self._refuse(self._revision, Message(source, joined(refused)))
            unknown = [name for name in link.typed | link.auto if name not in self.form]
            self._publish(unknown=unknown)

    def _take_advice(self, values: Mapping[str, object]) -> None:
        self.set_controls(values)
        # The advice on still water is for one channel, and the waves reach the others later.
        for _ in range(_ROUNDS if "zero" in values else 0):
            if sequel := self.guide.sequel():
                self.set_controls(sequel.values)

    def _publish(self, preset: Preset | None = None, unknown: Sequence[str] = ()) -> None:
        """Bring the toolbar, the marks and the address up to date."""
        guide = self.guide
        self._tools.value = guide.toolbar(self.presets, preset, unknown)
        self.form.mark("carried", carried := guide.unconfirmed())
        (self.add_class if carried else self.remove_class)("mk-unconfirmed")
        link = self._waiting or Link.of_form(self.form, guide.shown(), guide.still_carried())
        self.bridge.publish(link.query(), self._hand_over())

    def _obey(self, verb: str, value: Any) -> None:
        """Do what was asked on the page, with a button, a drag or a slider's readout."""
        guide = self.guide
        with self._lock, self._guarded(self._revision):
            if verb == "open":
                self.open_link(value)
            elif verb == "enter":
                self.form.enter(*value)
            elif verb == "crop":
                self.picker.drag(*value)
            elif verb == "advice" and value in guide.offered:
                self._take_advice(guide.offered[value].values)
            elif verb in ("preset", "reset"):
                self.reset(next((each for each in self.presets if each.name == value), None))
            elif verb == "resize":
                self._resize(min(max(float(value), 0.5), 2))
            elif verb in ("pin", "unpin", "confirm"):
                self.complete()
                {"pin": guide.pin, "unpin": guide.unpin, "confirm": guide.confirm}[verb]()
                if guide.summary:
                    self.present(guide.summary)
                self._publish(guide.preset)

    def _resize(self, scale: float) -> None:
        for view in (self.view, *self._above.children):
            view.resize(scale)

    def _changed(self, name: str) -> None:
        with self._lock:
            self._revision, self._working, self._rest = self._revision + 1, False, None
            with self._guarded(self._revision), jobs.watched(self._results):
                self._respond(name)
                if not self._working:
                    set_visible(self._below, True)
            link, self._waiting = self._waiting, None
            if link and name == "upload":
                # Nothing shows that these are the files that the link was made with.
                link.carried = list(link.typed | link.auto)
                self._take(link, "In the link: ")
            else:
                self._publish()

    @contextmanager
    def _guarded(self, revision: int) -> Iterator[None]:
        try:
            yield
        except _Superseded:
            pass
        except InputError as error:
            self._refuse(revision, error.message)
        except MemoryError:
            self._refuse(revision, OUT_OF_MEMORY)
        except Exception as error:  # Voila would hide it, and still show the last result.
            logging.getLogger(__name__).exception("The analysis failed")
            text = f"morisonkit stopped because of a fault of its own ({error!r})."
            self._refuse(revision, Message(text, " Please report it.", code="internal-error"))

    def _refuse(self, revision: int, message: str) -> None:
        with self._lock:
            if revision != self._revision:
                return
            self._revision += 1  # Any work that was started is for a result that cannot be shown.
            self.forget()
            self.details.value = ""
            self.answer.value = self.guide.no_result(message)
            set_visible(self.stage, is_request(message))
            self.scene.show(None)
            if is_request(message):
                with suppress(InputError):  # The scene may need a value that is on the checklist.
                    self.sketch()
            set_visible(self._below, False)
            with self.view.changing():
                self.figures.clear()


def _send_value_last(control: Any) -> None:
    """Make a control send its limits before its value, when they change together.

    ipywidgets takes them in the order of a set, which differs between processes. If the value comes
    first, the browser's slider holds it to the old limits, and sends that back as the user's move.
    """
    get_state = control.get_state

    def in_order(*keys: Any, **options: Any) -> dict[str, Any]:
        state = get_state(*keys, **options)
        return {key: state[key] for key in sorted(state, key=lambda key: key in ("value", "index"))}

    control.get_state = in_order
