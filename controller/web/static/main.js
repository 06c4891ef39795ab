// Follows the controller's feed, and draws every panel from each state.

import { renderAlarms } from "./alarms.js";
import { byId, render } from "./dom.js";
import { renderFigures } from "./figures.js";
import { renderBanner, renderHeader } from "./header.js";
import { renderInspector } from "./inspector.js";
import { manualLaneButton } from "./manual-lane.js";
import { showSite, showState } from "./map.js";
import { noticesButton } from "./notices.js";
import { plant, select, setSite, setState } from "./plant.js";
import "./search.js";
import { ask, Feed } from "./server.js";
import { soundAlarms } from "./sound.js";
import { renderTimeline } from "./timeline.js";

const FORMAT = 1;
const WATCH_MS = 500;

const feed = new Feed();
let siteText = "";

function renderPanels() {
  plant.staleS = feed.staleS;
  renderBanner();
  if (!plant.state) return;
  soundAlarms();
  renderHeader();
  render(byId("intake"), manualLaneButton(), noticesButton());
  renderFigures();
  renderAlarms();
  renderInspector();
  renderTimeline();
}

async function onConnect() {
  const [site, visitor, { lanes }] = await Promise.all([ask("api/site"), ask("api/visitor"), ask("api/lanes")]);
  plant.visitor = visitor;
  plant.laneNames = new Map(Object.entries(lanes));
  if (JSON.stringify(site) === siteText) return;
  siteText = JSON.stringify(site);
  plant.state = plant.selected = null;
  setSite(site);
  showSite(site);
}

function onState(state) {
  if (state.format !== FORMAT) return location.reload(); // the controller was upgraded under us
  setState(state);
  showState(state);
  if (!document.hidden) return renderPanels();
  // A tab in the background still counts alarms in its title, and sounds them.
  plant.staleS = feed.staleS;
  renderHeader();
  soundAlarms();
}

addEventListener("selection", renderPanels);
addEventListener("keydown", (event) => event.key === "Escape" && !byId("question").open && select(null));
setInterval(() => feed.staleS !== null && renderPanels(), WATCH_MS);
feed.follow(onConnect, onState);
