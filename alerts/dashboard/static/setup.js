// The set-up view: an outline drawn from the monitor's numbers, the doctor's findings, and the guided check.
import { $, element, write } from "./dom.js";
import * as sound from "./sound.js";

const MARKS = { ok: "✓", warn: "!", FAIL: "✕" };
let step, shownFindings;

// A closed curve through the middles of the sides.
function rounded(points) {
  const middle = (n) => [0, 1].map((axis) => (points[n][axis] + points[(n + 1) % points.length][axis]) / 2);
  return `M${middle(points.length - 1)}${points.map((point, n) => `Q${point} ${middle(n)}`).join("")}Z`;
}

function draw(aim) {
  const [face, ...eyes] = aim?.outlines ?? [];
  $("face").setAttribute("d", face ? rounded(face) : "");
  $("eyes").setAttribute("d", eyes.map((eye) => `M${eye.join("L")}Z`).join(""));
  $("frame").dataset.eyes = aim?.eyes ?? "";
  if (!aim) return;
  const { width, height, seat } = aim;
  const [left, right, top, bottom] = [seat.left * width, seat.right * width, seat.top * height, seat.bottom * height];
  const arm = width / 40;
  $("frame").setAttribute("viewBox", `0 0 ${width} ${height}`);
  $("picture").setAttribute("d", `M0 0H${width}V${height}H0Z`);
  $("edge").setAttribute("d", `M0 0H${width}V${height}H0Z`);
  $("seat").setAttribute("d", `M${left} ${top}H${right}V${bottom}H${left}Z`);
  $("cross").setAttribute("d", `M${(left + right) / 2 - arm} ${(top + bottom) / 2}h${2 * arm}m${-arm} ${-arm}v${2 * arm}`);
}

// Whether the check's alarm is to be heard.
export function isSounding() {
  return step === "wake";
}

// Null when the view is closed, or the server lost.
export function show(setup) {
  if (setup?.step === "shut" && step === "look") sound.play("cue");
  // The driver's eyes may still be shut.
  if (setup?.step === "failed" && ["look", "shut", "wake"].includes(step)) sound.play("lost");
  step = setup?.step;
  draw(setup?.aim);
  $("setup").dataset.verdict = setup?.verdict ?? "";
  $("check").dataset.step = step ?? "";
  $("start").disabled = !setup?.may_start;
  $("shut").value = setup?.share ?? 0;
  write("advice", setup?.advice ?? "");
  write("look", setup?.look ?? "");
  $("look").dataset.zone = setup?.aim?.look ?? "";
  write("instruction", setup?.title ?? "");
  write("notes", setup?.notes.join("\n") ?? "");
  if (setup?.notes.includes($("heard").textContent)) write("heard", "");
  const findings = setup?.findings ?? [];
  if (JSON.stringify(findings) === shownFindings) return;
  shownFindings = JSON.stringify(findings);
  $("findings").replaceChildren(...findings.map(([verdict, text]) =>
    element("li", verdict, element("b", "", MARKS[verdict]), element("span", "", text))));
}
