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

  // Enter applies a typed date, as it does any other entry. Streamlit waits for a press outside the box and its calendar.
  listen("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches('[data-testid="stDateInput"] [role="spinbutton"]')) {
      target.closest(".stElementContainer").dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
      setTimeout(() => target.blur());
    }
  });

  // A swipe over a chart scrolls the page. A tap still arrives as a click, which shows the values.
  for (const type of ["touchstart", "touchmove"]) {
    listen(type, (event) => event.target.closest(".js-plotly-plot") && event.stopPropagation());
  }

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
