// Keeps ARIA attributes in step with one widget's page. See access.py.

const TIDY_AFTER = 100; // milliseconds, so that a drag is not slowed by a pass for each frame
const ANNOUNCE_AFTER = 700; // of quiet, so that a drag is read out once, at its end
const PLAYER = { "fa-play": "Play", "fa-pause": "Pause", "fa-stop": "Stop", "fa-retweet": "Repeat" };

function set(element, name, value) {
  if (element && value && element.getAttribute(name) !== value) element.setAttribute(name, value);
}

const textOf = (element) => element?.textContent.trim();

function nameParts(root) {
  // ipywidgets gives a label with no tooltip the tooltip "null".
  for (const label of root.querySelectorAll('label[title="null"]')) label.removeAttribute("title");
  for (const slider of root.querySelectorAll(".widget-slider")) {
    const name = textOf(slider.querySelector(".widget-label"));
    const handle = slider.querySelector(".noUi-handle");
    const readout = slider.querySelector(".widget-readout");
    set(handle, "aria-label", name);
    // The handle's own value is an exponent or an index, on some kinds of slider.
    set(handle, "aria-valuetext", textOf(readout));
    set(handle, "aria-disabled", String(Boolean(slider.querySelector(".noUi-target[disabled]"))));
    if (readout?.isContentEditable) {
      set(readout, "role", "textbox");
      set(readout, "aria-label", `${name}, typed`);
    }
  }
  for (const control of root.querySelectorAll(".csw-control")) {
    const field = control.querySelector(".noUi-handle, select, input, textarea");
    set(field, "aria-description", textOf(control.querySelector(".csw-note")));
  }
  for (const icon of root.querySelectorAll(".widget-play i")) {
    set(icon.closest("button"), "aria-label", [...icon.classList].map((c) => PLAYER[c]).find(Boolean));
  }
  for (const button of root.querySelectorAll("button.widget-toggle-button")) {
    set(button, "aria-pressed", String(button.classList.contains("mod-active")));
  }
  for (const chart of root.querySelectorAll(".csw-chart")) {
    const figure = chart.querySelector(".bqplot.figure");
    set(figure, "role", "img");
    set(figure, "aria-label", chart.querySelector("[data-description]")?.dataset.description);
  }
}

// A dimmed sentence is out of date.
function sentences(root) {
  const current = (sentence) => !sentence.closest(".csw-earlier, .csw-stale");
  return [...root.querySelectorAll(".csw-sentence")].filter(current).map(textOf);
}

function watch(root, region) {
  let said = sentences(root);
  let latest = said.join();
  let tidying, announcing;

  function announce() {
    const now = sentences(root);
    const news = now.filter((sentence) => !said.includes(sentence));
    said = now;
    if (news.length) region.textContent = news.join(" ");
  }

  function tidy() {
    tidying = undefined;
    nameParts(root);
    const now = sentences(root).join();
    if (now !== latest) {
      latest = now;
      clearTimeout(announcing);
      announcing = setTimeout(announce, ANNOUNCE_AFTER);
    }
  }

  const observer = new MutationObserver(() => (tidying ??= setTimeout(tidy, TIDY_AFTER)));
  const attributeFilter = ["class", "disabled", "aria-valuenow"];
  observer.observe(root, { subtree: true, childList: true, attributeFilter });
  tidy();
  return () => {
    observer.disconnect();
    clearTimeout(tidying);
    clearTimeout(announcing);
  };
}

function render({ el }) {
  // The sentences themselves are replaced whole, and a live region must outlast its text.
  const region = el.appendChild(document.createElement("div"));
  region.setAttribute("role", "status");
  region.className = "tex2jax_ignore mathjax_ignore";
  let stop;
  // A view is rendered before it is put in its box.
  const waiting = setInterval(() => {
    const root = el.closest(".csw");
    if (root) {
      clearInterval(waiting);
      stop = watch(root, region);
    }
  }, TIDY_AFTER);
  return () => {
    clearInterval(waiting);
    stop?.();
  };
}

export default { render };
