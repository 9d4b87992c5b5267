// Talking to the server. Addresses are relative, so the page also works under a proxy's folder.

let token = "";

/** A refusal, with the `key` of the setting at fault if there is one. */
export class Problem extends Error {
  constructor(message, key = null, status = 0) {
    super(message);
    Object.assign(this, { key, status });
  }
}

export async function request(method, path, body) {
  const isFile = body instanceof Blob;
  const type = isFile ? "application/octet-stream" : "application/json";
  let response;
  try {
    response = await fetch(`api/${path}`, {
      method,
      headers: { "X-CSRF-Token": token, "Content-Type": type },
      body: isFile ? body : body && JSON.stringify(body),
    });
  } catch {
    throw new Problem("The server does not answer. Is bayesmh serve still running?", "page");
  }
  const content = await response.json().catch(() => null);
  if (response.ok && content) return content;
  const { message, key } = content?.error ?? {};
  const { status } = response;
  throw new Problem(
    message ?? `The server answered ${status}.`,
    status === 403 ? "page" : key,
    status,
  );
}

export async function arrive() {
  const visit = await request("GET", "visit");
  token = visit.token;
  return visit;
}

/** Runs `task` one at a time. Calls made meanwhile become one more run, on the newest state. */
export function oneAtATime(task, pause = 0) {
  let running = null;
  let wanted = false;
  async function drain() {
    try {
      while (wanted) {
        wanted = false;
        await Promise.all([task(), new Promise((resolve) => setTimeout(resolve, pause))]);
      }
    } finally {
      running = null;
    }
  }
  return () => {
    wanted = true;
    return (running ??= drain());
  };
}
