// Asks the server for the present state, again and again, and shows it. The server chooses the words.
import * as controls from "./controls.js";
import { $, element, write } from "./dom.js";
import * as setup from "./setup.js";
import * as sound from "./sound.js";
import * as theme from "./theme.js";

// The server answers at least once a second.
const SILENCE_IS_FAULT_MS = 3000;
const RETRY_MS = 500;
// A monitor that stays offline sounds again after so long: once in case it was missed, and then as the buzzer does.
const LOST_AT_MS = [0, 20_000, 300_000, 900_000];
const TEST_NOTE_MS = 8000;
const SETUP_TOLD_EVERY_MS = 1000;
// Where "Back" leads, if not to the driver's view.
const PARENTS = { report: "details", naming: "controls", rating: "controls" };
const PAGES = { "#details": "details", "#setup": "setup", "#controls": "controls" };

const state = document.body.dataset;
const LOST = JSON.parse(state.lost), HELD = JSON.parse(state.held), OVER = JSON.parse(state.over);
let shownView, panelsVersion, panelsHtml, loadingPanels, chimes, testNote;
let lostDue = [], wasSimulated = false;
// The latest alarm, which the server says when to hold. The page keeps its time, as the server may be lost too.
let alarm = null, endedAlarmId;

function noteAlarm(answer) {
  if (answer.alarm) alarm = { ...answer.alarm, until: performance.now() + 1000 * answer.alarm.left_s };
  // A server that has just restarted knows of none until it hears the monitor.
  else if (answer.view.tone !== "offline") alarm = null;
}

function holdsAlarm(view) {
  if (!alarm || alarm.id === endedAlarmId) return false;
  return performance.now() < alarm.until && (alarm.is_held || view.tone === "offline");
}

function soundFor(view) {
  const now = performance.now();
  if (view.tone !== "offline") lostDue = [];
  else if (state.tone !== "offline") lostDue = LOST_AT_MS.map((delay) => now + delay);
  if (lostDue[0] <= now) sound.play("lost");
  lostDue = lostDue.filter((due) => due > now);
  sound.alarm(view.tone === "critical" || setup.isSounding(), view.alarm_stage);
}

// For the style sheet, which fits the title to the screen. A Chinese character is two letters wide, and may end a line.
function measure(title) {
  const letters = title.replace(/[\u3000-\uffff]/g, "xx");
  $("title").style.setProperty("--letters", letters.length);
  $("title").style.setProperty("--word", Math.max(...letters.split(" ").map((word) => word.length)));
}

export function show(view, controlsView = null, setupView = null) {
  controls.show(controlsView);
  if (view.tone !== "offline") wasSimulated = view.simulated;
  else if (wasSimulated) [view, alarm] = [OVER, null];
  const isHeld = holdsAlarm(view);
  $("end-hold").hidden = !isHeld;
  if (isHeld) view = { ...HELD, text: view.tone === "offline" ? view.title : "" };
  theme.apply();
  setup.show(setupView);
  soundFor(view);
  // It sounds as ever, but leaves the installer their advice.
  if (view.is_from_aiming && state.page === "setup") view = { ...view, tone: "warning" };
  const json = JSON.stringify(view);
  if (json === shownView) return;
  shownView = json;
  measure(view.title);
  state.tone = view.tone;
  document.title = `${view.title} · lidwatch`;
  $("icon").setAttribute("href", `#${view.icon}`);
  for (const id of ["title", "text", "outlook", "risk", "horizon", "driver"]) write(id, view[id]);
  const lines = [view.problems[0], view.problems.slice(1).join(" · ")].filter(Boolean);
  $("problems").replaceChildren(...lines.map((text) => element("span", "", text)));
  $("simulated").hidden = !view.simulated;
  $("scale").hidden = !view.steps.length;
  $("steps").replaceChildren(...view.steps.map((tone) => element("i", tone)));
  $("readouts").replaceChildren(
    ...view.readouts.map(([label, value, unit, tone]) =>
      element("div", tone, element("dt", "", label), element("dd", "", value, element("small", "", unit)))),
  );
}

async function get(path, patienceMs = SILENCE_IS_FAULT_MS) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), patienceMs);
  try {
    const response = await fetch(path, { signal: controller.signal });
    if (response.status === 401) location.reload(); // The token has changed.
    if (!response.ok) throw new Error(response.statusText);
    return await response.text();
  } finally {
    clearTimeout(timer);
  }
}

async function loadPanels(version) {
  if (loadingPanels || version === panelsVersion) return;
  loadingPanels = true;
  try {
    const html = await get("/details", 10 * SILENCE_IS_FAULT_MS);
    if (html !== panelsHtml) $("panels").innerHTML = panelsHtml = html;
    panelsVersion = version;
  } catch {
    // The next answer tries again, and a lost server shows in the state.
  } finally {
    loadingPanels = false;
  }
}

async function follow() {
  let seen = "";
  for (;;) {
    try {
      const askedAt = Date.now();
      const more = document.hidden ? "" : { details: "&trace", setup: "&setup" }[state.page] ?? "";
      const answer = JSON.parse(await get(`/live?seen=${seen}${more}`));
      // An answer that waited while the tab was frozen, or the phone asleep, is old news.
      if (Date.now() - askedAt > SILENCE_IS_FAULT_MS) {
        seen = "";
        continue;
      }
      seen = answer.version;
      noteAlarm(answer);
      show(answer.view, answer.controls, state.page === "setup" ? answer.setup : null);
      if (answer.chimes > chimes && state.tone !== "critical") sound.chime(answer.chime);
      chimes = answer.chimes;
      if (answer.trace !== null) {
        $("trace").innerHTML = answer.trace;
        loadPanels(answer.details);
      }
    } catch {
      show(LOST);
      seen = "";
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

// Every other page is one step of the browser's history, so that a phone's own Back never leaves the alarms.
function turnTo(page) {
  const address = `#${PARENTS[page] ?? page}`;
  if (page === "driver") history.replaceState(history.state, "", "/");
  else if (history.state) history.replaceState(history.state, "", address);
  else history.pushState("inner", "", address);
  open(page);
}

function open(page) {
  if (page === "setup" || state.page === "setup") controls.tellOfSetup(page === "setup");
  state.page = page;
  $("turn").textContent = $("turn").dataset[page === "driver" ? "forward" : "back"];
  if (page === "controls") controls.loadDrivers();
  if (page === "details") loadPanels(null);
}

// A screen that has gone dark shows no alarm. Browsers allow this on loopback and over HTTPS only.
function keepScreenOn() {
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

// A lost server shows in the state.
const post = (path) => fetch(path, { method: "POST" }).then((response) => (response.ok ? response.text() : ""), () => "");

async function testSound() {
  sound.test();
  write("heard", await post("/sound-test"));
  clearTimeout(testNote);
  testNote = setTimeout(() => write("heard", ""), TEST_NOTE_MS);
}

$("turn").onclick = () => turnTo(state.page === "driver" ? "details" : PARENTS[state.page] ?? "driver");
$("to-controls").onclick = () => turnTo("controls");
$("to-setup").onclick = () => turnTo("setup");
$("theme").onclick = theme.toggle;
$("end-hold").onclick = () => {
  endedAlarmId = alarm.id;
  sound.alarm(false);
};
$("test").onclick = testSound;
$("start").onclick = () => {
  write("heard", "");
  post("/check");
};
$("panels").onclick = (event) => {
  const drive = event.target.closest("[data-drive]")?.dataset.drive;
  if (!drive) return;
  // In a frame, so that an alarm still covers it.
  $("report").src = `/drives/${drive}${theme.isDay() ? "?day" : ""}`;
  turnTo("report");
};
addEventListener("popstate", () => turnTo(PAGES[location.hash] ?? PARENTS[state.page] ?? "driver"));
setInterval(() => state.page === "setup" && !document.hidden && controls.tellOfSetup(true), SETUP_TOLD_EVERY_MS);
document.addEventListener("visibilitychange", keepScreenOn);
// What a frozen tab last showed would be the first thing seen when it wakes.
document.addEventListener("freeze", () => {
  alarm = null;
  show(LOST);
});
sound.whenBlocked((blocked) => { $("sound").hidden = !blocked; });
controls.listen(turnTo);
theme.apply();
const firstPage = PAGES[location.hash] ?? "driver";
turnTo("driver");
turnTo(firstPage);
keepScreenOn();
follow();
