// The cab's controls. The monitor decides, and the page shows what its status then says.
import { $, element, write } from "./dom.js";
import * as sound from "./sound.js";

const SAID_MS = 5000;
const VOLUME_STEP = 0.1;
let now = null, driver, names = [], saidTimer, turnTo, naming;

const each = (selector, act) => document.querySelectorAll(selector).forEach(act);

function say(words) {
  write("said", words);
  clearTimeout(saidTimer);
  saidTimer = setTimeout(() => write("said", ""), SAID_MS);
}

function send(request) {
  return fetch("/controls", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request) });
}

// Nothing comes of a refusal but that the alerts count as usual.
export function tellOfSetup(on) {
  send({ action: "setup", on }).catch(() => {});
}

// Whether it was done.
async function ask(request) {
  try {
    const { outcome, words } = await (await send(request)).json();
    say(words);
    return outcome === "done";
  } catch {
    say(document.body.dataset.unanswered);
    return false;
  }
}

async function changeVolume(step) {
  const volume = Math.min(1, Math.max(now.min_volume, now.volume + step));
  if (await ask({ action: "volume", volume })) sound.play("cue", volume);
}

function showDrivers() {
  const buttons = [...new Set([...(driver ? [driver] : []), ...names, ""])].map((name) => {
    const button = element("button", name ? "" : "unnamed", element("bdi", "", name || $("drivers").dataset.unnamed));
    button.dataset.driver = name;
    button.ariaPressed = String(name === driver);
    return button;
  });
  $("drivers").replaceChildren(...buttons);
}

export async function loadDrivers() {
  names = await fetch("/drivers").then((response) => response.json()).catch(() => names);
  showDrivers();
}

function label(action, name, note, pressed) {
  each(`[data-do="${action}"]`, (button) => {
    for (const [tag, text] of [["b", name], ["small", note]]) {
      // A text that is written again under a finger would lose the tap.
      if (text !== null && button.querySelector(tag).textContent !== text) button.querySelector(tag).textContent = text;
    }
    button.ariaPressed = pressed === null ? null : String(pressed);
  });
}

// `controls` is null when the server is lost.
export function show(controls) {
  now = controls ?? now;
  each("#controls fieldset", (group) => { group.disabled = !controls?.work; });
  each("#offers [data-do]", (button) => { button.hidden = !controls?.offers.includes(button.dataset.do); });
  if (!controls) return;
  label("snooze", controls.snooze, controls.snooze_note, controls.snoozed);
  label("park", null, controls.park_note, controls.parked);
  label("wrong", null, controls.wrong_note, null);
  // Both are unknown until the monitor has been heard.
  const name = controls.driver;
  $("level").hidden = name === null;
  $("level").value = controls.volume;
  each('[data-do="quieter"]', (button) => { button.disabled = controls.volume <= controls.min_volume; });
  each('[data-do="louder"]', (button) => { button.disabled = controls.volume >= 1; });
  if (name !== driver) {
    driver = name;
    each('[data-do="rename"]', (button) => { button.hidden = !driver; });
    showDrivers();
    if ($("drivers").offsetParent) loadDrivers();
  }
}

const ACTIONS = {
  snooze: () => ask({ action: "snooze", on: !now.snoozed }),
  park: () => ask({ action: "park" }),
  wrong: () => ask({ action: "wrong", ...now.wrong }),
  quieter: () => changeVolume(-VOLUME_STEP),
  louder: () => changeVolume(VOLUME_STEP),
  rate: () => turnTo("rating"),
  add: () => askForName("add", ""),
  rename: () => askForName("rename", driver),
  remove: () => thenHome({ action: "rename_driver", name: null }),
};

function askForName(purpose, name) {
  naming = purpose;
  $("name").value = name;
  write("name-done", $("name-done").dataset[purpose]);
  each('[data-do="remove"]', (button) => { button.hidden = purpose !== "rename"; });
  turnTo("naming");
  $("name").focus();
}

const thenHome = async (request) => (await ask(request)) && turnTo("driver");

function type(key) {
  const typed = $("name").value;
  const letter = /(^|[ '-])$/.test(typed) ? key : key.toLowerCase();
  $("name").value = key ? (typed + letter).slice(0, $("name").maxLength) : [...typed].slice(0, -1).join("");
  $("name").scrollLeft = $("name").scrollWidth;
}

export function listen(turn) {
  turnTo = turn;
  document.addEventListener("click", ({ target }) => {
    const data = target.closest("button")?.dataset ?? {};
    if ("do" in data) ACTIONS[data.do]();
    else if ("key" in data) type(data.key);
    else if ("kss" in data) thenHome({ action: "sleepiness", kss: Number(data.kss) });
    else if ("driver" in data) thenHome({ action: "driver", name: data.driver || null });
  });
  $("naming").onsubmit = (event) => {
    event.preventDefault();
    thenHome({ action: `${naming}_driver`, name: $("name").value });
  };
}
