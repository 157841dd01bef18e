// One Bokeh session at a time carries actions up and frames down. A lost one is replaced for as long as it takes.
const SILENCE_MS = 12000;
let channel = null;
let actions = 0;
let lastHeard = 0;
let lastAsked = 0;
let unsent = [];

function send(action, ...values) {
  if (channel === null) {
    if (action !== "point") unsent = [...unsent.slice(-20), [action, ...values]];
    return;
  }
  channel.up = JSON.stringify([++actions, action, ...values]);
}

// The link to what is on show now.
function currentQuery() {
  return state.link === undefined ? location.search : `?${state.link}&t=${state.time}`;
}

function waiting(text) {
  $("#waiting").textContent = text;
  $("#waiting").hidden = !text;
}

function receive(from) {
  const [number, json, cells, file] = from.down;
  lastHeard = performance.now();
  const { notices = [], download, compiling, ...changes } = JSON.parse(json);
  if (state.token && changes.token && changes.token !== state.token && state.has_files) {
    notify("The connection was lost for too long: the colony is back, but please open your files again.");
  }
  waiting(compiling ? "Compiling the engine. This happens once, and takes about 20 seconds." : "");
  notices.forEach(notify);
  update(cells ? { ...changes, cells } : changes);
  if (download) saveFile(download, file);
  // A hidden tab gets no animation frame, so the server stops sending.
  if (number % 2 === 0) requestAnimationFrame(() => { if (from === channel) from.up = JSON.stringify([number, "shown"]); });
}

async function openSession(token) {
  const url = `${location.origin.replace("http", "ws")}${location.pathname.replace(/\/$/, "")}/ws`;
  const session = await Bokeh.require("client/connection").pull_session(url, token);
  const opened = session.document.roots()[0];
  await figuresReady;
  opened.properties.down.change.connect(() => receive(opened));
  channel = opened;
  lastHeard = performance.now();
  send("hello", currentQuery(), state.token ?? null);
  sendCanvasShape();
  unsent.splice(0).forEach((message) => send(...message));
  await new Promise((lost) => {
    session.document.on_event("connection_lost", lost);
    // A network that drops silently closes no socket, so ask for a sign of life.
    const pulse = setInterval(() => {
      const now = performance.now();
      if (opened !== channel) clearInterval(pulse);
      else if (lastAsked > lastHeard && now - lastAsked > SILENCE_MS && !document.hidden) lost();
      else if (lastAsked <= lastHeard && now - lastHeard > SILENCE_MS / 3) {
        lastAsked = now;
        session.request_server_info().then(() => { lastHeard = performance.now(); }, () => {});
      }
    }, 1000);
  });
  channel = null;
  session.close();
}

async function freshToken() {
  const response = await fetch(location.pathname, { cache: "no-store", signal: AbortSignal.timeout(SILENCE_MS) });
  return new DOMParser().parseFromString(await response.text(), "text/html").querySelector("meta[name=session]").content;
}

const figuresReady = new Promise((ready) => {
  const check = () => (bokeh("cells") ? ready() : setTimeout(check, 5));
  check();
});

async function start() {
  let token = $("meta[name=session]").content;
  for (let failures = 0; ; token = null) {
    try {
      await openSession(token ?? (await freshToken()));
      failures = 0;
    } catch {
      failures += 1;
    }
    waiting(
      state.token
        ? "The connection dropped. Reconnecting…"
        : `The server does not accept a connection. If you run it, start it with --allow-websocket-origin=${location.host}`,
    );
    await new Promise((done) => setTimeout(done, Math.min(failures, 4) * 700 * (0.5 + Math.random())));
  }
}

// The address bar follows the run, so that a reload brings it back. Browsers limit how often.
let addressTimer = null;
watch("link time", () => {
  addressTimer ??= setTimeout(() => {
    addressTimer = null;
    history.replaceState(null, "", currentQuery());
  }, 400);
});
addEventListener("pagehide", (event) => { if (!event.persisted) send("bye"); });
