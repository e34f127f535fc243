// Addresses are relative, and so carry the token.

const PATIENCE = 20_000; // ms
const WITH_MODEL = ["draw", "readings", "warm"]; // its first use may take long, so no limit

/** A GET, or with a body a POST. A failure has the `status` of the answer, if there was one. */
export async function ask(path, body, { keepalive = false } = {}) {
  const post = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body, (_, value) => value?.toWellFormed?.() ?? value),
  };
  const signal = WITH_MODEL.includes(path) ? null : AbortSignal.timeout(PATIENCE);
  const response = await fetch(`api/${path}`, { ...post, signal, keepalive });
  if (response.ok) return response.json();
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(answer.error), { status: response.status });
}
