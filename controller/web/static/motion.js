// Smooth motion from a few frames a second. Vehicles report at nodes, so between reports each is drawn driving along
// its lane toward the next released node, and never past it.

import { distance, wayOn } from "./geometry.js";

const CRUISE_SHARE = 0.85; // of top speed: a little behind looks better than stopping at every node
const SLACK = 1.25; // a backlog lasts this many frames, so that a late frame does not show
const JUMP_M = 25;
const TURN_PER_S = 9;

export class Motion {
  vehicles = new Map(); // serial -> {at, heading, load, ...}
  nowS = 0;
  #floor;
  #cruiseMps;
  #frameS = 0.2;
  #rate = 1; // plant seconds in a wall second, as measured: an emulated plant may fall behind its speed
  #latest = null;
  #sinceS = 0;

  constructor(site, floor) {
    this.#floor = floor;
    this.#cruiseMps = site.fleet.speed_mps * CRUISE_SHARE;
  }

  take(state) {
    const gapS = this.#latest ? state.unix_s - this.#latest.unix_s : Infinity;
    if (gapS > 3 || gapS < 0 || state.now_s < this.#latest.now_s || document.hidden) {
      this.vehicles.clear();
      [this.nowS, this.#rate] = [state.now_s, state.speed];
    } else if (gapS > 0.05) {
      this.#frameS += 0.3 * (gapS - this.#frameS);
      this.#rate += 0.3 * ((state.now_s - this.#latest.now_s) / gapS - this.#rate);
    }
    [this.#latest, this.#sinceS] = [state, 0];
    for (const vehicle of state.vehicles) {
      if (vehicle.lifted || (vehicle.x === null && !vehicle.route.length)) this.vehicles.delete(vehicle.serial);
      else this.#follow(vehicle, state);
    }
  }

  advance(wallS) {
    if (!this.#latest) return;
    this.#sinceS += wallS;
    const guessing = this.#sinceS < 3 * this.#frameS;
    if (guessing) {
      this.nowS += wallS * this.#rate;
      this.nowS += Math.min(1, 4 * wallS) * (this.#latest.now_s + this.#sinceS * this.#rate - this.nowS);
    }
    for (const shown of this.vehicles.values()) this.#drive(shown, wallS, guessing);
  }

  #follow(vehicle, state) {
    const { serial, route, released, status } = vehicle;
    const reported = vehicle.x === null ? this.#floor.nodes[route[0]] : [vehicle.x, vehicle.y];
    const load = vehicle.item === null ? null : { id: vehicle.item, category: state.of.item.get(vehicle.item)?.category };
    let shown = this.vehicles.get(serial);
    if (!shown || distance(shown.at, reported) > JUMP_M) {
      shown = { at: reported, heading: vehicle.theta, load, trail: [], route };
      this.vehicles.set(serial, shown);
    }
    const driving = released > 0 && (status === "working" || status === "idle");
    const passed = shown.route.indexOf(route[0]);
    const onward = (nodes) => wayOn(this.#floor, nodes, (shown.trail.at(-1) ?? shown).at);
    shown.trail.push(...onward(shown.route.slice(0, passed + 1)).map((at) => ({ at })));
    if (!driving || passed < 0) shown.trail.push({ at: reported });
    // The load changes when the drawn vehicle gets to where it did.
    if (shown.trail.length) shown.trail.at(-1).load = load;
    else shown.load = load;
    const backlogM = shown.trail.reduce((sum, { at }, n) => sum + distance(at, (shown.trail[n - 1] ?? shown).at), 0);
    shown.mps = Math.max(this.#cruiseMps * this.#rate, backlogM / (SLACK * Math.max(this.#frameS, 0.5 / this.#rate)));
    Object.assign(shown, { route, next: driving ? onward(route.slice(0, 2)) : null, theta: vehicle.theta });
  }

  #drive(shown, wallS, guessing) {
    let facing = shown.next ? shown.heading : shown.theta;
    const approach = (to, mps, seconds) => {
      const gapM = distance(shown.at, to);
      if (gapM > 0.02) facing = Math.atan2(to[1] - shown.at[1], to[0] - shown.at[0]);
      const share = gapM > mps * seconds ? (mps * seconds) / gapM : 1;
      shown.at = shown.at.map((value, n) => value + (to[n] - value) * share);
      return share < 1 ? -1 : seconds - (gapM && gapM / mps);
    };
    let leftS = wallS;
    while (shown.trail.length && (leftS = approach(shown.trail[0].at, shown.mps, leftS)) >= 0) {
      const { load = shown.load } = shown.trail.shift();
      shown.load = load;
    }
    const cruiseMps = this.#cruiseMps * this.#rate;
    while (leftS > 0 && guessing && shown.next?.length && (leftS = approach(shown.next[0], cruiseMps, leftS)) >= 0) {
      shown.next.shift();
    }
    const turn = Math.atan2(Math.sin(facing - shown.heading), Math.cos(facing - shown.heading));
    shown.heading += turn * Math.min(1, TURN_PER_S * wallS * Math.sqrt(Math.max(1, this.#rate)));
  }
}
