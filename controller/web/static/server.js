// Talking to the controller. Addresses are relative, so the page also works under a proxy's path.

const RETRY_MS = 1000;
const SILENT_MS = 6000; // a feed that says nothing for this long is opened anew
const ANSWER_MS = 8000;
const STALE_S = 3;
const DRIFT_S = 0.002; // allowed for each frame, between the two machines' clocks

/** The answer's JSON, or an Error with the server's words. */
export async function ask(path, body, answerMs = ANSWER_MS) {
  const post = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, { ...post, signal: AbortSignal.timeout(answerMs) });
  if (response.status === 401) location.assign("sign-in");
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

/** Follows the feed for ever. `onConnect` is awaited before each connection, since the site may have changed. */
export class Feed {
  #madeS = performance.now() / 1000; // when the latest frame was made, on our clock
  #offsetS = Infinity;

  async follow(onConnect, onState) {
    for (;;) {
      try {
        await onConnect();
        await this.#listen(onState);
      } catch (error) {
        if (!isOutage(error)) reportError(error);
      }
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }

  /** The age of the data, if it is too old. A frame that was long on its way is as old as one that never came. */
  get staleS() {
    const ageS = performance.now() / 1000 - this.#madeS;
    return ageS > STALE_S ? ageS : null;
  }

  #listen(onState) {
    this.#offsetS = Infinity;
    return new Promise((end) => {
      const source = new EventSource("api/feed");
      const close = () => (clearTimeout(watchdog), source.close(), end());
      let watchdog = setTimeout(close, SILENT_MS);
      source.onerror = close;
      source.onmessage = ({ data }) => {
        const state = JSON.parse(data);
        this.#offsetS = Math.min(this.#offsetS + DRIFT_S, performance.now() / 1000 - state.unix_s);
        this.#madeS = state.unix_s + this.#offsetS;
        clearTimeout(watchdog);
        if (this.staleS > SILENT_MS / 1000) return close();
        watchdog = setTimeout(close, SILENT_MS);
        onState(state);
      };
    });
  }
}

/** From the network, the server or a proxy's error page, and not from a mistake of ours. */
export const isOutage = (error) =>
  Boolean(error.status) || ["TimeoutError", "AbortError", "SyntaxError"].includes(error.name) || /fetch|load failed|network/i.test(error.message);
