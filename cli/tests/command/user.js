// Uses the report as a person would, and leaves what it saw in an attribute, as JSON in hexadecimal.
{
  const seen = { errors: [] };
  addEventListener("error", (event) => seen.errors.push(event.message));
  addEventListener("unhandledrejection", (event) => seen.errors.push(String(event.reason?.stack)));
  const all = (selector) => [...document.querySelectorAll(selector)];
  const text = (selector) => all(selector).map((element) => element.textContent).join("|");
  const until = async (condition) => {
    for (let tries = 0; !condition(); tries++) {
      if (tries === 1000) throw new Error(`never: ${condition}`);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  };
  const choose = async (cell) => {
    const old = all(".heat")[0];
    all(`[data-cell="${cell}"]`)[0].click();
    await until(() => all(".heat")[0] !== old);
    await until(() => all(".attachment canvas").every((canvas) => canvas.style.height));
  };
  const pixelsOf = (canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;

  const use = async () => {
    await until(() => all(".diagram").length);
    Object.assign(seen, { heading: text("main > div:first-child"), finding: text(".finding"), diagram: text(".diagram") });
    Object.assign(seen, { history: text(".history td"), draws: text(".draws td") });
    for (const [key, cell] of [["floats", "1/3"], ["depth", "0/1"], ["samples", "0/0"]]) {
      await choose(cell);
      seen[key] = text(".attachment .readout");
    }
    await until(() => text(".heat .readout").includes("fragment"));
    seen.heat = text(".heat .readout");
    const canvas = all(".attachment canvas")[1];
    seen.outline = pixelsOf(canvas).filter((red, at, pixels) => at % 4 === 0 && red > 180 && pixels[at + 1] > 150).length;
    for (let times = 0; times < 5; times++) all('.attachment [aria-label="Zoom in"]')[0].click();
    const box = canvas.getBoundingClientRect();
    canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: box.left + box.width / 2, clientY: box.top + box.height / 2 }));
    seen.zoomed = text(".attachment .bar");
    seen.centre = [...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data];
    Object.assign(seen, { foreignElements: all("img").length, title: document.title });
  };
  use().catch((error) => seen.errors.push(error.stack)).then(() => {
    const bytes = [...new TextEncoder().encode(JSON.stringify(seen))];
    document.documentElement.dataset.seen = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  });
}
