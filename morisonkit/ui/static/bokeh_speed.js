// Leave out work of BokehJS that changes nothing on the screen. It is most of the time of a redraw.
const OUT_OF_VIEW_DELAY = 150; // Milliseconds. By then the figures in view have been painted.
const HEADING = 60; // Pixels. A figure that shows less than this shows only its title and its legend.

function quickenBokeh() {
  if (Bokeh.mkQuick) return;
  Bokeh.mkQuick = true;
  const wrap = (module, type, method, act) => {
    const { prototype } = Bokeh.require(module)[type];
    const original = prototype[method];
    prototype[method] = function (...all) {
      return act.call(this, () => original.apply(this, all), ...all);
    };
  };

  // Each colour and width could be overruled by a CSS variable. To look makes the browser compute
  // the styles of the page again, hundreds of times for each figure, and no figure of ours uses one.
  wrap("core/visuals/visual", "VisualProperties", "_get_css_value", () => "");

  // The same holds for the size of the page's text. All of our figures give their sizes in pixels.
  const { PlotView } = Bokeh.require("models/plots/plot_canvas");
  Object.defineProperty(PlotView.prototype, "base_font_size", { get: () => 13 });

  // A legend is built again, with a new canvas for each item, whenever any of its curves has new data.
  wrap("models/annotations/legend", "LegendView", "_render_items", function (build) {
    const now = this.labels.map(({ item, label }) => [item.id, label, item.visible, this.is_active(item)]).join();
    if (now !== this.mkBuilt) build();
    this.mkBuilt = now;
  });

  // A style sheet is written again on each paint, and the browser then lays out the page again.
  wrap("core/dom", "InlineStyleSheet", "_update", function (write, css) {
    if (css !== this.css) write();
  });

  // Each curve's points are sorted into an index, which only the pointer and the markers need.
  const glyphs = Bokeh.require("models/glyphs/glyph").GlyphView.prototype;
  const buildIndex = glyphs.index_data;
  glyphs.index_data = function () { this._index = null; };
  Object.defineProperty(glyphs, "index", { get() { return this._index ?? (buildIndex.call(this), this._index); } });
  wrap("models/plots/range_manager", "RangeManager", "_update_dataranges", (update, frame) => {
    if ([...frame.x_ranges.values(), ...frame.y_ranges.values()].some((range) => range.type !== "Range1d")) update();
  });
  wrap("models/renderers/glyph_renderer", "GlyphRendererView", "update_position", () => {}); // Of an empty element.

  // Each label is measured many times, and is given an outline that has no colour.
  const graphics = Bokeh.require("core/graphics");
  const [measure, widths] = [graphics.text_width, new Map()];
  graphics.text_width = (text, font) => widths.get(font + text) ?? widths.set(font + text, measure(text, font)).get(font + text);
  wrap("core/util/canvas", "CanvasLayer", "prepare", (prepare) => Object.assign(prepare(), { strokeText() {} }));

  // A figure that is out of view is painted a moment later, or as soon as it comes into view.
  const waiting = new Map();
  const paintNow = (element) => {
    const { timer, paint } = waiting.get(element) ?? {};
    clearTimeout(timer);
    waiting.delete(element);
    if (element.isConnected) paint?.();
  };
  const sight = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      target.mkOutOfView = !isIntersecting;
      if (isIntersecting) paintNow(target);
    }
  }, { rootMargin: `0px 0px -${HEADING}px` });
  wrap("models/plots/plot_canvas", "PlotView", "_actual_paint", function (paint) {
    const element = this.el;
    if (element.mkOutOfView === undefined) {
      element.mkOutOfView = element.getBoundingClientRect().top > innerHeight - HEADING;
      sight.observe(element);
    }
    if (!element.mkOutOfView) return paint();
    clearTimeout(waiting.get(element)?.timer);
    waiting.set(element, { paint, timer: setTimeout(paintNow, OUT_OF_VIEW_DELAY, element) });
  });
}

