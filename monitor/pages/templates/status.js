"use strict";
// The server renders everything. This fetches the page again and changes only what differs.
const EVERY = 2000, EVERY_WHEN_HIDDEN = 20000, PATIENCE = 8000, TYPING = 150; // milliseconds
const byId = (id) => document.getElementById(id);
const chosen = new Map(); // whether the reader opened or closed a panel, by its id, on any page
let served = openness(document), timer, latest = 0, paused = false, pointer = null;

function openness(page) {
  return new Map([...page.querySelectorAll("details")].map((panel) => [panel.id, panel.open]));
}

function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  // A child is known by its id, or else by its place among those of its kind.
  const key = (node) => node.id || node.nodeName, spare = new Map();
  for (const child of old.childNodes) spare.set(key(child), [...(spare.get(key(child)) ?? []), child]);
  const pairs = [...fresh.childNodes].map((child) => [spare.get(key(child))?.shift(), child]);
  for (const child of [...spare.values()].flat()) child.remove();
  let next = old.firstChild;
  for (const [kept, child] of pairs) {
    const node = kept ?? child;
    if (node === next) next = next.nextSibling;
    else old.insertBefore(node, next);
    if (kept) morph(kept, child);
  }
}

// Between blocks, white space means nothing, and would only make its neighbours seem to have moved.
function tidy(page) {
  for (const node of [...page.querySelector("main").childNodes]) if (node.nodeType === Node.TEXT_NODE) node.remove();
  // Behind a prefix that was typed without its last slash, relative links would miss it.
  const base = location.pathname.replace(/\/?$/, "/");
  for (const link of page.querySelectorAll("footer a")) link.href = location.origin + base + link.getAttribute("href");
}

function show(page) {
  const parts = page.querySelectorAll("[data-live]"), focused = document.activeElement;
  if (!parts.length) throw new Error("not the status page");
  if (page.querySelector("footer").dataset.version !== document.querySelector("footer").dataset.version) location.reload();
  for (const [id, open] of openness(document)) if (open !== served.get(id)) chosen.set(id, open);
  for (const panel of page.querySelectorAll("details")) panel.open = chosen.get(panel.id) ?? panel.open;
  served = openness(page);
  tidy(page);
  document.title = page.title;
  document.querySelectorAll("[data-live]").forEach((part, place) => morph(part, parts[place]));
  if (document.activeElement !== focused) focused.focus({ preventScroll: true });
  read();
}

function setLost(lost) {
  if (lost === !byId("lost").hidden) return;
  byId("lost").hidden = !lost;
  document.body.classList.toggle("lost", lost);
  if (!lost) return;
  const then = document.querySelector("#health time").textContent;
  byId("lost").textContent = `Lost contact with the monitor. This is how things stood at ${then}. Still trying.`;
  document.title = "Lost contact · regime-monitor";
}

async function refresh() {
  clearTimeout(timer);
  const turn = ++latest; // an answer to an older request is dropped
  try {
    const options = { headers: { Accept: "text/html" }, signal: AbortSignal.timeout(PATIENCE) };
    const response = await fetch(location.origin + location.pathname + location.search, options);
    const text = await response.text();
    if (turn !== latest) return;
    show(new DOMParser().parseFromString(text, "text/html"));
    setLost(false);
  } catch {
    if (turn !== latest) return;
    setLost(true);
  }
  if (!paused) timer = setTimeout(refresh, document.hidden ? EVERY_WHEN_HIDDEN : EVERY);
}

function follow() {
  byId("q").value = new URLSearchParams(location.search).get("q") ?? "";
  return refresh();
}

function search(event) {
  event.preventDefault();
  const query = new URLSearchParams(location.search);
  query.delete("page");
  query.set("q", byId("q").value);
  history.replaceState(null, "", `?${query}`);
  clearTimeout(timer);
  latest++;
  timer = setTimeout(refresh, TYPING);
}

// Shows the period under the pointer.
function read() {
  const plot = pointer && document.elementFromPoint(pointer.x, pointer.y)?.closest("[data-readings]");
  const box = byId("reading");
  box.hidden = !plot;
  if (!plot) return;
  const [regimes, ...rows] = JSON.parse(plot.dataset.readings), { left, width } = plot.getBoundingClientRect();
  const column = Math.floor(((pointer.x - left) / width) * rows.length);
  const [period, ...values] = rows[Math.max(0, Math.min(column, rows.length - 1))];
  box.textContent = [period, ...regimes.map((regime, place) => `${regime}  ${values[place]}`)].join("\n");
  box.style.left = `${pointer.x + (pointer.x < innerWidth / 2 ? 14 : -14 - box.offsetWidth)}px`;
  box.style.top = `${pointer.y + 14}px`;
}

document.addEventListener("click", async (event) => {
  const link = event.target.closest('a[href^="?"]');
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.pushState(null, "", link.getAttribute("href"));
  await follow();
  if (byId("bar").getBoundingClientRect().top < 0) byId("bar").scrollIntoView();
});
byId("pause").addEventListener("click", () => {
  paused = !paused;
  byId("pause").textContent = paused ? "Resume" : "Pause";
  clearTimeout(timer);
  latest++;
  if (!paused) refresh();
});
for (const name of ["pointermove", "pointerdown"]) {
  document.addEventListener(name, (event) => {
    pointer = { x: event.clientX, y: event.clientY };
    read();
  });
}
document.addEventListener("scroll", read);
document.addEventListener("input", search);
document.addEventListener("submit", search);
document.addEventListener("visibilitychange", () => paused || document.hidden || refresh());
addEventListener("popstate", follow);
tidy(document);
byId("pause").hidden = false;
timer = setTimeout(refresh, EVERY);
