// Play a scene from scene/picture.py. Python gives every position; this only interpolates and draws.
const ICONS = { Play: "M3 1l8 5l-8 5z", Pause: "M2 1h3v10H2zM7 1h3v10H7z" };
const LEAST_ZOOM = 0.9; // Below this the labels are too small, so a narrower layout is taken.
const LONGEST_STEP = 0.25; // Seconds. After a stall, the playback goes on from where it was.
const PARTS = `
  <div class="mk-scene-picture" role="img"><canvas></canvas><svg></svg><canvas></canvas></div>
  <div class="mk-scene-bar">
    <div class="mk-scene-player">
      <button type="button"><svg viewBox="0 0 12 12" aria-hidden="true"><path/></svg></button>
      <input type="range" min="0" aria-label="Time in the scene"><b></b>
    </div>
    <div class="mk-scene-readouts"></div>
  </div>`;

// Return a function that gives a value of an array, at a frame that need not be whole.
function unpack({ start, rows, count, step }, bytes) {
  const values = new Float32Array(rows * count);
  for (let i = 0; i < values.length; i++) {
    const whole = bytes.getInt16(start + 2 * i, true);
    values[i] = whole === -32768 ? NaN : whole * step;
  }
  return (frame, point) => {
    const row = Math.min(Math.floor(frame), rows - 1);
    const at = row * count + (count > 1 ? point : 0);
    const share = row < rows - 1 ? frame - row : 0;
    return share ? values[at] + share * (values[at + count] - values[at]) : values[at];
  };
}

function drawArrow(pen, x, y, dx, dy, size, headSize) {
  const length = Math.hypot(dx, dy);
  if (!(length > 0.5)) return;
  const head = Math.min(headSize * size, 0.6 * length);
  const [shaft, neck] = [head / headSize / 2, length - head];
  const outline = [[0, shaft], [neck, shaft], [neck, head / 2], [length, 0], [neck, -head / 2], [neck, -shaft], [0, -shaft]];
  outline.forEach(([along, across], i) =>
    pen[i ? "lineTo" : "moveTo"](x + (along * dx - across * dy) / length, y + (along * dy + across * dx) / length));
  pen.closePath();
}

function drawTrack(pen, track, frame, stage, style) {
  const [x, y] = track.arrays;
  const [dx, dy] = track.arrays.slice(2).map((value) => (at, i) => stage.reach * value(at, i));
  const foot = (at, i) => stage.origin + stage.squeeze * x(at, i) + track.shift;
  const place = (at, i) => [foot(at, i) + dx(at, i), y(at, i) + dy(at, i)];
  const trace = (count, point) => {
    for (let i = 0, joined = false; i < count; i++) {
      const [across, down] = point(i);
      const seen = !Number.isNaN(across + down);
      if (seen) pen[joined ? "lineTo" : "moveTo"](across, down);
      joined = seen;
    }
  };
  const hairline = 0.99 / pen.getTransform().a; // One screen pixel is much quicker to draw than more.
  Object.assign(pen, { fillStyle: track.colour, strokeStyle: track.colour, lineWidth: track.size, lineJoin: "bevel" });
  pen.beginPath();
  if (track.kind === "arrows") {
    for (let i = 0; i < track.count; i++) {
      drawArrow(pen, foot(frame, i), y(frame, i), dx(frame, i), dy(frame, i), track.size, style.head);
    }
    Object.assign(pen, { strokeStyle: "#ffffffb0", lineWidth: 1.5 });
    pen.stroke();
    pen.fill();
  } else if (track.kind === "dots") {
    Object.assign(pen, { globalAlpha: 0.45, lineWidth: hairline });
    for (let i = 0; i < track.count && track.trail; i++) {
      trace(track.trail, (back) => place(Math.max(frame - back, 0), i));
    }
    pen.stroke();
    pen.globalAlpha = 1;
    for (let i = 0; i < track.count; i++) {
      pen.beginPath();
      pen.arc(...place(frame, i), track.size, 0, 2 * Math.PI);
      pen.fill();
    }
  } else {
    if (track.kind === "water") {
      // The background is all water, and the sky covers it. That is quicker than filling the water.
      trace(track.count, (i) => place(frame, i));
      pen.lineTo(foot(frame, track.count - 1), 0);
      pen.lineTo(foot(frame, 0), 0);
      pen.fillStyle = style.sky;
      pen.fill();
      pen.beginPath();
    }
    if (track.size <= 1) pen.lineWidth = hairline;
    trace(track.count, (i) => place(frame, i));
    pen.stroke();
  }
}

function written(value, places, unit) {
  if (Number.isNaN(value)) return "no value";
  return `${(Number(value.toFixed(places)) + 0).toFixed(places)} ${unit}`.replace("-", "−");
}

export default {
  render({ model, el }) {
    const root = Object.assign(document.createElement("div"), { className: "mk-scene", hidden: true, innerHTML: PARTS });
    el.append(root);
    const [picture, still, player, button, slider, clock, legend] = [
      ".mk-scene-picture", ".mk-scene-picture svg", ".mk-scene-player", "button", "input", "b", ".mk-scene-readouts",
    ].map((selector) => root.querySelector(selector));
    const pens = [...root.querySelectorAll("canvas")].map((canvas) => canvas.getContext("2d"));
    let scene = null, stage = null, frame = 0, playing = null, inSight = false, request = 0, drawnAt = null;
    let stillText = "";
    let kept = null; // The last scene that moved, and its frame.

    const timeOf = (of, at) => of.start + (of.end - of.start) * at / Math.max(of.frames - 1, 1);
    const announce = (time) => {
      const holder = el.closest(".mk-panel, .jp-OutputArea");
      if (holder) holder.mkSceneTime = time; // The cursors of bokeh_view.js read it.
      document.dispatchEvent(new Event("mk-scene-time"));
    };

    const draw = () => {
      if (!scene || !stage) return;
      for (const pen of pens) pen.clearRect(0, 0, stage.width, stage.height);
      for (const track of scene.tracks) drawTrack(pens[Number(track.front)], track, frame, stage, scene.style);
      for (const each of scene.readouts) each.cell.textContent = written(each.values(frame, 0), each.places, each.unit);
      const time = timeOf(scene, frame);
      clock.textContent = written(time, 2, "s");
      slider.value = frame;
      // A screen reader would read out every frame of the playback.
      if (!playing) slider.setAttribute("aria-valuetext", clock.textContent);
      if (scene.frames > 1) kept = { scene, frame };
      announce(scene.frames > 1 ? time : null);
    };

    let laidOutAt = 0; // To ask for the width each time would make the browser lay out the page.
    const layOut = () => {
      const width = laidOutAt || root.clientWidth;
      if (!scene || !width) return;
      stage = scene.stages.findLast((each) => width >= LEAST_ZOOM * each.width) ?? scene.stages[0];
      const zoom = width / stage.width;
      root.style.setProperty("--zoom", Math.max(1, stage === scene.stages.at(-1) ? zoom : 1));
      const { shallow, deep, bed } = scene.style;
      picture.style.height = `${stage.height * zoom}px`;
      picture.style.background = `linear-gradient(${shallow} 20%, ${deep} ${bed * zoom}px)`;
      still.setAttribute("viewBox", `0 0 ${stage.width} ${stage.height}`);
      if (stillText !== stage.svg) still.innerHTML = stillText = stage.svg; // Python has escaped every name in it.
      const dots = zoom * devicePixelRatio;
      for (const pen of pens) {
        const [width, height] = [stage.width, stage.height].map((size) => Math.round(size * dots));
        if (pen.canvas.width !== width || pen.canvas.height !== height) Object.assign(pen.canvas, { width, height });
        pen.setTransform(dots, 0, 0, dots, 0, 0);
      }
      draw();
    };

    const tick = (now) => {
      const elapsed = Math.min((now - (drawnAt ?? now)) / 1000, LONGEST_STEP);
      const last = scene.frames - 1;
      frame = (frame + elapsed * last / (scene.end - scene.start)) % last;
      drawnAt = now;
      draw();
      request = requestAnimationFrame(tick);
    };
    // The browser itself asks for no frames in a tab that is hidden.
    const run = () => {
      cancelAnimationFrame(request);
      if (playing && inSight && scene?.frames > 1) request = requestAnimationFrame(tick);
      else drawnAt = null;
    };
    const play = (wanted) => {
      playing = wanted;
      const action = playing ? "Pause" : "Play";
      button.setAttribute("aria-label", `${action} the scene`);
      button.title = action;
      button.querySelector("path").setAttribute("d", ICONS[action]);
      slider.removeAttribute("aria-valuetext");
      run();
    };

    // A regular wave keeps its phase, and a record its time. A paused scene that nobody has moved
    // shows its most important frame.
    const resumed = () => {
      if (!kept || (!playing && kept.frame === kept.scene.focus) || kept.scene.periodic !== scene.periodic) return scene.focus;
      const share = (timeOf(kept.scene, kept.frame) - scene.start) / (scene.end - scene.start);
      const same = !scene.periodic && share >= 0 && share <= 1;
      return (scene.frames - 1) * (same ? share : kept.frame / (kept.scene.frames - 1));
    };
    const receive = (message, [bytes]) => {
      scene = message.scene && structuredClone(message.scene); // Other views get the same message.
      root.hidden = !scene;
      if (playing === null) play(message.playing && !matchMedia("(prefers-reduced-motion: reduce)").matches);
      if (!scene) return run(), announce(null);
      for (const track of scene.tracks) {
        track.count = Math.max(...track.arrays.map((each) => each.count));
        track.arrays = track.arrays.map((each) => unpack(each, bytes));
      }
      legend.replaceChildren(...scene.readouts.map((each) => {
        const [item, swatch, cell] = ["span", "i", "b"].map((tag) => document.createElement(tag));
        swatch.style.background = each.colour;
        // The room for the longest value is kept, so that nothing moves as the numbers change.
        cell.style.minWidth = `${written(-32767 * each.values.step, each.places, each.unit).length + 0.5}ch`;
        Object.assign(each, { cell, values: unpack(each.values, bytes) });
        item.append(swatch, `${each.name} `, cell);
        return item;
      }));
      picture.setAttribute("aria-label", scene.description);
      player.hidden = scene.frames < 2;
      slider.max = scene.frames - 1;
      clock.style.minWidth = `${Math.max(...[scene.start, scene.end].map((t) => written(t, 2, "s").length))}ch`;
      frame = resumed();
      layOut();
      run();
    };

    button.addEventListener("click", () => (play(!playing), draw()));
    slider.addEventListener("input", () => {
      frame = slider.valueAsNumber;
      play(false);
      draw();
    });
    slider.addEventListener("keydown", (event) => event.key === " " && (event.preventDefault(), button.click()));
    // JupyterLab would take the arrow keys and the space bar for its own commands.
    root.dataset.lmSuppressShortcuts = "true";
    const resized = new ResizeObserver(() => {
      if (laidOutAt !== root.clientWidth) requestAnimationFrame(layOut);
      laidOutAt = root.clientWidth;
    });
    const seen = new IntersectionObserver((entries) => {
      inSight = entries.at(-1).isIntersecting;
      run();
    });
    resized.observe(root);
    seen.observe(root);
    model.on("msg:custom", receive);
    model.send({});
    return () => {
      model.off("msg:custom", receive);
      resized.disconnect();
      seen.disconnect();
      cancelAnimationFrame(request);
    };
  },
};
