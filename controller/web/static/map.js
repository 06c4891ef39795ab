// The map: its two canvases, what is pointed at, and the keys.

import { attachGestures, Camera } from "./camera.js";
import { byId, h, render } from "./dom.js";
import { distanceToWay, survey } from "./geometry.js";
import { glyph } from "./glyphs.js";
import { DETAIL_PX_PER_M, drawGround } from "./ground.js";
import { Motion } from "./motion.js";
import { Pen } from "./pen.js";
import { plant, select } from "./plant.js";
import { keyOf, Scene } from "./scene.js";

const ZOOM_STEP = 1.5;
const PAN_PX = 80;
const LEAST_FRAME_MS = 15;
const PULSE_MS = 1400;

const stage = byId("stage");
const camera = new Camera();
const [groundPen, movingPen] = ["ground", "moving"].map((id) => new Pen(byId(id)));
const calm = matchMedia("(prefers-reduced-motion: reduce)");
let scene = null;
let hovered = null;
let following = false; // the view keeps the selection in sight, until the user moves it
let revealing = false;
let drawnMs = 0;

export function showSite(site) {
  const floor = survey(site);
  scene = new Scene(movingPen, camera, floor, new Motion(site, floor));
  camera.frame(floor.bounds, stage.clientWidth, stage.clientHeight);
  const key = (name, text) => h("li.vehicle-key", h("i", { class: name }), text);
  render(
    byId("legend"),
    site.categories.map((category) => h("li", glyph(category), category)),
    [key("working", "vehicle at work"), key("idle", "idle"), key("path", "released path")],
  );
}

export const showState = (state) => scene.motion.take(state);

function animate(nowMs) {
  requestAnimationFrame(animate);
  if (!plant.state || nowMs - drawnMs < LEAST_FRAME_MS) return;
  scene.motion.advance(Math.min(1, (nowMs - drawnMs) / 1000));
  scene.pulse = calm.matches ? 0.3 : (nowMs % PULSE_MS) / PULSE_MS;
  drawnMs = nowMs;
  if (camera.changed) drawGround(groundPen, camera, plant.site, scene.floor);
  camera.changed = false;
  scene.draw(hovered);
  keepInSight();
}

function keepInSight() {
  const spot = following && plant.selected && scene.spots.get(keyOf(plant.selected));
  if (!spot) return;
  const place = camera.toFloor(spot.at);
  const tooSmall = revealing && camera.scale < 0.8 * DETAIL_PX_PER_M;
  if (tooSmall) camera.zoom((2 * DETAIL_PX_PER_M) / camera.scale);
  if (tooSmall || !camera.sees(spot.at, -15)) camera.lookAt(place);
  revealing = false;
}

function thingAt(point) {
  if (!plant.state) return null;
  const thing = scene.thingAt(point);
  if (thing) return thing;
  const [place, { ways, vehicleM }] = [camera.toFloor(point), scene.floor];
  let [nearest, gapM] = [null, Math.max(vehicleM / 2, 4 / camera.scale)];
  for (const [id, way] of ways) {
    const awayM = distanceToWay(place, way);
    if (awayM < gapM - 1e-9) [nearest, gapM] = [{ kind: "lane", id }, awayM];
  }
  return nearest;
}

function stepVehicle(by) {
  const serials = plant.state.vehicles.map((vehicle) => vehicle.serial);
  const current = plant.selected?.kind === "vehicle" ? serials.indexOf(plant.selected.id) : by > 0 ? -1 : 0;
  select({ kind: "vehicle", id: serials.at((current + by) % serials.length) });
}

function pan(dx, dy) {
  following = false;
  camera.pan(dx * PAN_PX, dy * PAN_PX);
}

const ZOOMS = { in: () => camera.zoom(ZOOM_STEP), out: () => camera.zoom(1 / ZOOM_STEP), fit: () => camera.fit() };
const KEYS = {
  ArrowLeft: () => pan(1, 0),
  ArrowRight: () => pan(-1, 0),
  ArrowUp: () => pan(0, 1),
  ArrowDown: () => pan(0, -1),
  "+": ZOOMS.in,
  "=": ZOOMS.in,
  "-": ZOOMS.out,
  0: ZOOMS.fit,
  n: () => stepVehicle(1),
  p: () => stepVehicle(-1),
};

stage.onkeydown = (event) => {
  const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey || !plant.state) return;
  event.preventDefault();
  action();
};
byId("zoom").onclick = (event) => ZOOMS[event.target.dataset.zoom]?.();
attachGestures(stage, camera, {
  onTap: (point) => select(thingAt(point), false),
  onPan: () => (following = false),
  onHover(point) {
    hovered = point && thingAt(point);
    stage.classList.toggle("pointing", Boolean(hovered));
  },
});
addEventListener("selection", ({ detail }) => ([following, revealing] = [true, detail.reveal]));
addEventListener("themechange", () => (camera.changed = true));
new ResizeObserver(() => scene && camera.frame(scene.floor.bounds, stage.clientWidth, stage.clientHeight)).observe(stage);
requestAnimationFrame(animate);
