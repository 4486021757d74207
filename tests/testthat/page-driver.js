// Put at the top of a saved page, it uses the page as a person would, and leaves what it saw in <pre id="seen">.
(function () {
  const seen = [];
  const note = (name, value) => seen.push(`${name}\t${encodeURIComponent(value)}`);
  window.addEventListener("error", (event) => note("error", event.message), true);
  console.error = (message) => note("error", message);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const read = (name, selector) => all(selector).forEach((node) => note(name, node.textContent));
  const slide = (selector, value) => {
    const [input] = all(selector);
    input.value = value === undefined ? input.max : value;
    input.dispatchEvent(new Event("input"));
    return input.nextSibling.textContent;
  };
  window.addEventListener("load", () => setTimeout(() => {
    slide(".least", -9);
    note("branches", all(".branch").length);
    all('[data-id="2"]')[0].dispatchEvent(new MouseEvent("click"));
    read("mass", ".mass");
    read("barrier", ".barrier");
    read("summary", ".mode td");
    all('[data-id="1"]')[0].dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    note("focus", document.activeElement.getAttribute("data-id"));
    read("comparison", ".comparison td");
    note("pictures", all(".picture").length);
    note("marked", all('.picture [stroke-width="2.5"]').length);
    note("least", slide(".least"));
    note("heavy", all(".branch").length);
    note("temperature", slide(".temperature"));
    read("hot", ".mass");
    note("bold", all(".landscape td b, body > b").length);
    performance.getEntriesByType("resource").forEach((entry) => note("request", entry.name));
    const report = Object.assign(document.createElement("pre"), { id: "seen", textContent: seen.join("\n") });
    document.body.appendChild(report);
  }, 100));
})();
