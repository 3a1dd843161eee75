async function request(address, options) {
  let reply, content;
  try {
    reply = await fetch(address, options);
    content = await reply.json();
  } catch {
    throw new Error("vnacal did not answer. Look at the terminal where it was started.");
  }
  if (!reply.ok) throw new Error(content.error);
  return content;
}

export const read = (name, query = {}) => request(`${name}?${new URLSearchParams(query)}`);

export const send = (name, content = {}) =>
  request(name, { method: "POST", body: JSON.stringify(content) });

// A browser has six connections to a server, so a hidden tab gives its own up.
export function listen(onParts, onLink) {
  let source;
  function connect() {
    source?.close();
    if (document.hidden) return;
    source = new EventSource("events");
    source.onmessage = ({ data }) => onParts(JSON.parse(data));
    source.onopen = () => onLink(true);
    source.onerror = () => onLink(false);
  }
  document.addEventListener("visibilitychange", connect);
  connect();
}
