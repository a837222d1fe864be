// Refreshes one request at a time: a slow browser or a busy service just gets fewer of them.

export const PERIOD_MS = 1000;
const LONGEST_BACKOFF_MS = 5000;

/**
 * Runs `refresh` for ever, resting while the tab is hidden, and tells `report` each outcome: an
 * error or null. Returns a function that asks for the next run now.
 */
export function poll(refresh, report) {
  let wake = () => {};
  let wanted = false;
  const hurry = () => {
    wanted = true;
    wake();
  };

  async function run() {
    for (let failures = 0; ; ) {
      wanted = false;
      try {
        await refresh();
        failures = 0;
        report(null);
      } catch (error) {
        failures += 1;
        report(error);
      }
      if (wanted) continue;
      await new Promise((resolve) => {
        wake = resolve;
        const rest = Math.min(PERIOD_MS * Math.max(1, failures), LONGEST_BACKOFF_MS);
        if (!document.hidden) setTimeout(resolve, rest);
      });
    }
  }

  document.addEventListener("visibilitychange", hurry);
  addEventListener("online", hurry);
  queueMicrotask(run);
  return hurry;
}
