// Talks to the server. Every address is relative, so each carries the token in the page's own.

const RETRY_MS = 1000;
const IN_FLIGHT = 2; // frames asked for ahead, so that encoding and drawing overlap

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** Sends a file as it is and anything else as JSON. Throws a Refusal with the server's reason. */
export async function request(method, path, content) {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  const response = await fetch(path, { method, body }).catch(() => {
    throw new Refusal("keepsight does not answer. Is it still running?", 0);
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Refusal(answer.error ?? response.statusText, response.status);
  return answer;
}

/** Calls onState(state, picture) for the newest frame whenever the last one has been drawn. */
export function listen(onState, onClose) {
  const socket = new WebSocket(new URL("live", location.href).href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  let inOrder = Promise.resolve();
  socket.onopen = () => {
    for (let i = 0; i < IN_FLIGHT; i++) socket.send("next");
  };
  socket.onmessage = ({ data }) => {
    const end = 4 + new DataView(data).getUint32(0);
    const state = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, end - 4)));
    const picture = state.size && createImageBitmap(new Blob([new Uint8Array(data, end)]));
    inOrder = inOrder
      .then(async () => onState(state, await picture))
      .catch(console.error)
      // A hidden tab gets no animation frames, and so asks for nothing.
      .then(() => requestAnimationFrame(() => socket.readyState === WebSocket.OPEN && socket.send("next")));
  };
  socket.onclose = () => {
    inOrder.then(onClose);
    setTimeout(() => listen(onState, onClose), RETRY_MS);
  };
}
