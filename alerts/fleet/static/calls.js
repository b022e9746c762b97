// Keeps the list of calls current, and takes acknowledgements. The server has escaped all that came from a vehicle.
(() => {
  const EVERY_MS = 2000;
  const $ = (id) => document.getElementById(id);
  const LOST = '<p class="banner" role="alert">Nobody can tell who needs a call: lidwatch fleet does not answer.</p>';
  let shown, timer, incidents, versions;
  let latest = 0;

  async function refresh() {
    clearTimeout(timer);
    const mine = ++latest;
    const answer = await fetch($("top").dataset.from, { signal: AbortSignal.timeout(15000) }).catch(() => null);
    if (answer?.status === 401) location.reload();
    const html = answer?.ok ? await answer.text().catch(() => LOST) : LOST;
    if (mine !== latest) return;
    if (html !== shown) $("top").innerHTML = shown = html;
    timer = setTimeout(refresh, EVERY_MS);
  }

  // Why it failed, or nothing.
  async function post(path, fields) {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) };
    const answer = await fetch(path, options).catch(() => null);
    // What was seen is out of date, so the same request must not be sent again.
    if (answer?.status === 409) $("confirm").disabled = true;
    if (!answer?.ok) return answer && answer.status !== 401 ? answer.text() : "lidwatch fleet did not take it. Try again.";
    $("top") ? refresh() : location.reload();
    return "";
  }

  document.addEventListener("click", async ({ target }) => {
    const data = target.closest("button")?.dataset ?? {};
    if (data.incidents) {
      // Only these, and none that comes while the note is being written.
      incidents = data.incidents.split(",").map(Number);
      versions = Object.fromEntries(data.versions.split(",").map((version, i) => [incidents[i], Number(version)]));
      $("noting").querySelector("form").reset();
      $("verdicts").hidden = "fault" in data;
      $("confirm").disabled = false;
      $("noted").textContent = data.who;
      $("refusal").textContent = "";
      $("noting").showModal();
    } else if ("writeOff" in data && confirm("Stop saying that these alerts are missing?")) {
      const refusal = await post("/write-off", { vehicle: data.writeOff || null });
      if (refusal) alert(refusal);
    }
  });
  $("cancel").onclick = () => ($("confirm").disabled && !$("top") ? location.reload() : $("noting").close());
  $("noting").onsubmit = async (event) => {
    event.preventDefault();
    const verdict = new FormData(event.target).get("verdict");
    $("refusal").textContent = await post("/acknowledge", { incidents, versions, verdict, note: $("note").value });
    if (!$("refusal").textContent) $("noting").close();
  };
  if ($("top")) refresh();
})();
