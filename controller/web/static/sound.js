// The sound for alarms that nobody has acknowledged, and for a lost controller. It is off until someone turns it on.

import { h } from "./dom.js";
import { plant } from "./plant.js";

const KEPT_AS = "medsort.sound";
const BEEP_S = 0.18;
// By urgency: the notes in Hz, and the seconds until they are repeated.
const CALLS = { 1: [[988, 740, 988, 740], 10], 2: [[740, 740], 30], 3: [[554], Infinity] };

let wanted = localStorage.getItem(KEPT_AS) === "on";
let audio = wanted ? new AudioContext() : null;
let announced = new Set();
let soundedS = -Infinity;

export function soundAlarms() {
  if (!wanted || audio.state !== "running") return;
  const calling = plant.staleS !== null ? [{ id: "stale", urgency: 2 }] : plant.state.alarms.filter((alarm) => !alarm.acknowledged_by);
  const fresh = calling.some(({ id }) => !announced.has(id));
  announced = new Set(calling.map(({ id }) => id));
  if (!calling.length) return;
  const [notes, repeatS] = CALLS[Math.min(...calling.map(({ urgency }) => urgency))];
  if (fresh || audio.currentTime - soundedS >= repeatS) play(notes);
}

function play(notes) {
  if (audio.currentTime - soundedS < 1) return;
  soundedS = audio.currentTime;
  notes.forEach((frequency, n) => {
    const [tone, volume, fromS] = [new OscillatorNode(audio, { frequency }), new GainNode(audio), soundedS + 1.3 * n * BEEP_S];
    volume.gain.setValueAtTime(0.3, fromS).setTargetAtTime(0, fromS + 0.8 * BEEP_S, 0.01);
    tone.connect(volume).connect(audio.destination);
    tone.start(fromS);
    tone.stop(fromS + BEEP_S);
  });
}

/** After a reload a browser stays silent until the page is touched, and the button says so. */
export function soundButton() {
  const muted = wanted && audio.state !== "running";
  const onclick = async () => {
    wanted = muted || !wanted;
    localStorage.setItem(KEPT_AS, wanted ? "on" : "off");
    if (!wanted) return;
    audio ??= new AudioContext();
    await audio.resume();
    play(CALLS[3][0]);
  };
  const label = muted ? "Allow sound" : wanted ? "Sound on" : "Sound off";
  return h("button.sound", { class: muted ? "caution" : "quiet", "aria-pressed": String(wanted && !muted), onclick }, label);
}

addEventListener("click", (event) => wanted && !event.target.closest(".sound") && audio.resume());
