// What Streamlit leaves to the browser. It is installed once for each tab.
(() => {
  if (window.regimeIsInstalled) return;
  window.regimeIsInstalled = true;
  const listen = (type, handler) => window.addEventListener(type, handler, true);
  const isRunning = () => !document.querySelector('[data-test-script-state="notRunning"]');
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  // One action makes one entry in the history. Streamlit adds one for the page, and another for its parameters.
  let hasActed = false;
  for (const type of ["click", "keydown", "pointerup", "change", "drop"]) listen(type, () => (hasActed = true));
  const push = history.pushState.bind(history);
  history.pushState = (...entry) => {
    hasActed ? push(...entry) : history.replaceState(...entry);
    hasActed = false;
  };
  // The server takes an empty address for a click in the menu, so one that is returned to must name its source.
  listen("popstate", () => {
    hasActed = false;
    if (!location.search) history.replaceState({}, "", `${location.pathname}?sample=sp500`);
  });

  // Enter applies a typed date, as it does any other entry.
  listen("keydown", (event) => {
    if (event.key === "Enter" && event.target.closest('[data-testid="stDateInput"]')) {
      setTimeout(() => event.target.blur());
    }
  });

  // A swipe over a chart scrolls the page. A tap still arrives as a click, which shows the values.
  for (const type of ["touchstart", "touchmove"]) {
    listen(type, (event) => event.target.closest(".js-plotly-plot") && event.stopPropagation());
  }

  // Streamlit removes a chart before it draws the next. Where they follow quickly, a copy of the last fills the gap.
  const copies = new Map();
  new MutationObserver(() => {
    for (const [item, copy] of copies) if (!item.isConnected) copy.remove(), copies.delete(item);
    for (const item of document.querySelectorAll('.st-key-steady [class*="st-key-item-"]')) {
      const chart = item.querySelector(".js-plotly-plot:not(.copy)");
      if (chart?.querySelector(".cartesianlayer .trace")) {
        const top = chart.getBoundingClientRect().top - item.getBoundingClientRect().top;
        const copy = chart.cloneNode(true);
        copy.classList.add("copy");
        copy.style.cssText = `position: absolute; top: ${top}px; pointer-events: none`;
        copies.get(item)?.remove();
        copies.set(item, copy);
      } else if (copies.has(item) && !copies.get(item).isConnected) {
        item.append(copies.get(item));
      }
    }
  }).observe(document.body, { childList: true, subtree: true });

  // A click that also ends an edit would download the file as it was before. So it waits for the new button.
  let isEdited = false;
  listen("input", () => (isEdited = true));
  listen("click", async (event) => {
    const key = event.target.closest('[class*="st-key-download-"]')?.className.match(/st-key-download-\S+/)[0];
    if (!key || !event.isTrusted || !(isEdited || isRunning())) return;
    event.stopPropagation();
    event.preventDefault();
    for (let quiet = 0; quiet < 8; quiet = isRunning() ? 0 : quiet + 1) await pause(50);
    isEdited = false;
    [...document.querySelectorAll(`.${key} button`)].find((button) => button.offsetParent)?.click();
  });
})();
