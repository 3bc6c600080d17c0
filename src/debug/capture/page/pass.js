// The page of one pass. A sheet is one aspect of one attachment.

const MAX_ROWS = 2000;

const sheetTitle = (sheet) => `${sheet.name ?? `attachment ${sheet.attachment}`}${sheet.aspect === "stencil" ? " (stencil)" : ""}`;
const drawTitle = (draw) => [`Draw ${draw.number}`, draw.name !== null && ` ${draw.name}`];
const drawsOf = (pass) => pass.subpasses.flatMap((subpass) => subpass.commands.filter((command) => command.kind === "draw"));
const subpassTime = (subpass) => sum(subpass.tiles.nanoseconds) / 1000;

function rolesOf(subpass, { attachment, aspect }) {
  const slots = (list, name, kind) => list.flatMap((used, slot) => (used === attachment ? [[`${name} ${slot}`, kind]] : []));
  const resolves = subpass.resolves.filter((resolve) => resolve.aspect === aspect && resolve.target === attachment);
  return [
    ...(aspect === "color" ? slots(subpass.colors, "colour", "write") : subpass[aspect] === attachment ? [[aspect, "write"]] : []),
    ...slots(subpass.inputs, "input", "input"),
    ...resolves.map((resolve) => [`resolve of ${resolve.source}, ${resolve.mode.toLowerCase().replace("_", " ")}`, "good"]),
  ];
}

function describeTexel(sheet, bytes, x, y) {
  const events = Array.from({ length: sheet.samples }, (_, sample) => {
    const texel = ((sample * sheet.height + y) * sheet.width + x) * sheet.format.bytes;
    return { sample, bytes: [...bytes.subarray(texel, texel + sheet.format.bytes)] };
  });
  if (events.every((event) => String(event.bytes) === String(events[0].bytes))) return texelWithSwatch(sheet, events[0].bytes, 0);
  return bySample(events, sheet.samples, (event) => texelWithSwatch(sheet, event.bytes, 0));
}

function thumbnail(pass, sheet, number, pending) {
  const canvas = h("canvas");
  pending.push(loadPicture(number, sheet.format.bytes).then((bytes) => {
    const step = Math.ceil(sheet.width / 112);
    if (bytes) canvas.replaceWith(paintSheet(sheet, bytes, { step, range: naturalRange(sheet, [bytes], pass.imageArea) }));
  }));
  return canvas;
}

function diagram(pass, choose, pending) {
  const op = (name) => tag(name, name === "DONT_CARE" ? "warn" : null);
  const rows = pass.sheets.map((sheet, index) => {
    const roles = pass.subpasses.map((subpass) => rolesOf(subpass, sheet));
    const [first, last] = [roles.findIndex((some) => some.length), roles.findLastIndex((some) => some.length)];
    const steps = pass.subpasses.map((subpass, at) => {
      const isAlive = at >= first && at <= last;
      const idle = subpass.unpreserved.includes(sheet.attachment) ? tag("not preserved", "bad") : dim(isAlive ? "preserved" : "unused");
      return h(isAlive ? "td.step.alive" : "td.step", null,
        h(roles[at].length ? "button" : "button.idle", { onclick: () => choose(at, index), "data-cell": `${at}/${index}` },
          thumbnail(pass, sheet, subpass.after[index][0], pending),
          h("span", null, roles[at].length ? roles[at].map(([role, kind]) => [tag(role, kind), " "]) : idle)));
    });
    const facts = [sheet.format.name, `${sheet.width}×${sheet.height}`, sheet.samples > 1 && `${sheet.samples} samples`, sheet.layers > 1 && `${sheet.layers} layers`];
    return h("tr", null,
      h("th", null, dim(`${sheet.attachment} `), h("b", null, sheetTitle(sheet)), h("div.dim", null, facts.filter(Boolean).join(" · "))),
      h("td.op", null, op(sheet.load), sheet.clear && h("div.mono.dim", null, wordsAsTexel(sheet, sheet.clear).map(withoutFractions))),
      steps,
      h("td.op", null, op(sheet.store)));
  });
  const heads = pass.subpasses.map((subpass, at) =>
    h("th.step", null, `Subpass ${at}`, subpass.views > 0 && ` · views 0b${subpass.views.toString(2)}`));
  return h("div.scroll", null, h("table.diagram", null,
    h("thead", null, h("tr", null, h("th", { style: "padding-left: 0" }, "Attachment"), h("th", null, "Load"), heads, h("th", null, "Store"))),
    h("tbody", null, rows)));
}

const withoutFractions = (part) => (typeof part === "string" ? part.split("  (")[0] : part);

function choice(label, options, chosen, change) {
  const select = h("select", { onchange: () => change(options[select.selectedIndex][1]) },
    options.map(([text, value]) => h("option", { selected: value === chosen ? "" : null }, text)));
  return h("label", null, dim(`${label} `), select);
}

async function attachmentSection(pass, at, index, viewers, options = { channel: null, sample: null, layer: 0, range: null }) {
  const sheet = pass.sheets[index], subpass = pass.subpasses[at], bounds = [0, 0, sheet.width, sheet.height];
  const viewer = (viewers[String(bounds)] ??= new Viewer(bounds, pass.imageArea, pass.imagePixel ?? viewers.pixel));
  const both = await Promise.all(["before", "after"].map((moment) => loadPicture(subpass[moment][index][options.layer], sheet.format.bytes)));
  const range = options.range ?? naturalRange(sheet, both, pass.imageArea);
  const change = (name) => async (value) => {
    section.replaceWith(await attachmentSection(pass, at, index, viewers, { ...options, [name]: value }));
    drawViewers();
  };
  const numbered = (length) => Array.from({ length }, (_, number) => [String(number), number]);
  const channels = [..."RGBA"].map((letter, channel) => [letter, channel]).filter(([, channel]) => sheet.format.channels[channel]);
  const end = (side) => h("input", {
    type: "number", step: "any", value: Number(range[side].toPrecision(6)), "aria-label": side ? "White" : "Black",
    onchange: (event) => change("range")(range.with(side, Number(event.target.value))),
  });
  const isFirst = pass.subpasses.findIndex((other) => rolesOf(other, sheet).length) === at;
  const captions = [[`Before subpass ${at}`, isFirst && dim(`, after its load op ${sheet.load}`)], `After subpass ${at}`];
  const section = h("section.attachment", null,
    h("div.bar", null, h("h3", null, sheetTitle(sheet)),
      channels.length > 1 && choice("Channel", [["Colour", null], ...channels], options.channel, change("channel")),
      sheet.samples > 1 && choice("Sample", [["Average", null], ...numbered(sheet.samples)], options.sample, change("sample")),
      sheet.layers > 1 && choice("Layer", numbered(subpass.after[index].length), options.layer, change("layer")),
      h("span", null, dim("Range "), end(0), " ", end(1)),
      viewer.controls),
    viewer.element,
    h("div.dim", null, "The dashed outline is the render area.", isFloat(sheet.format) && " NaN and infinity are cyan."));
  viewer.show(both.map((bytes, side) => ({
    caption: captions[side], place: bounds, image: bytes && paintSheet(sheet, bytes, { ...options, range }),
    describe: (x, y) => describeTexel(sheet, bytes, x, y),
  })));
  return section;
}

async function heatSection(pass, at, pixel) {
  const { overdraw, tiles } = pass.subpasses[at], [left, top, width, height] = pass.area;
  if (!width || !height) return h("section", null, dim("The render area is empty."));
  const bytes = await loadPicture(overdraw, 2), fragments = bytes && new Uint16Array(bytes.buffer);
  const most = Math.max(fragments ? largest(fragments) : 0, 1), dearest = largest(tiles.nanoseconds);
  const colours = Array.from({ length: most + 1 }, (_, number) => heat(number / most));
  const rows = tiles.nanoseconds.length / tiles.columns, timeOf = (x, y) => tiles.nanoseconds[y * tiles.columns + x];
  const viewer = new Viewer(pass.area, pass.area, pixel);
  viewer.show([{
    caption: ["Overdraw ", dim("before any test  "), heatRamp("0", count(most))], place: pass.area,
    image: fragments && paint(width, height, (x, y, pixels, out) => pixels.set(colours[fragments[y * width + x]], out)),
    describe: (x, y) => counted(fragments[(y - top) * width + x - left], "fragment"),
  }, {
    caption: ["Tile cost  ", heatRamp("0", duration(dearest / 1000))],
    place: [tiles.left, tiles.top, tiles.columns, rows].map((tileCount) => tileCount * tiles.size),
    image: paint(tiles.columns, rows, (x, y, pixels, out) => pixels.set(heat(timeOf(x, y) / (dearest || 1)), out)),
    describe: (x, y) => duration(timeOf(Math.floor(x / tiles.size) - tiles.left, Math.floor(y / tiles.size) - tiles.top) / 1000),
  }]);
  return h("section.heat", null, h("div.bar", null, h("h3", null, `Cost of subpass ${at}`), viewer.controls), viewer.element);
}

function drawSection(pass, findings) {
  const commands = pass.subpasses.flatMap((subpass, at) => subpass.commands.map((command) => ({ ...command, at })));
  const slowest = largest(commands.map((command) => command.time ?? 0)), body = h("tbody");
  const flagged = new Set(findings.map((finding) => finding.place.number));
  const row = (command) => {
    const labels = dim(command.labels.join(" › ")), subpass = h("td.number", null, command.at);
    if (command.kind === "clear") {
      const [x, y, width, height] = command.rect;
      return h("tr", null, subpass, h("td", null, `Clear of attachment ${command.attachment}, ${width}×${height} at (${x}, ${y})`), h("td", { colspan: 5 }, labels));
    }
    const size = `${count(command.count)} ${command.indexed ? "indices" : "vertices"}${command.instances > 1 ? ` × ${count(command.instances)}` : ""}`;
    return h(flagged.has(command.number) ? "tr.flagged" : "tr", null,
      subpass, h("td", { title: command.shaders.join("\n") }, drawTitle(command)), h("td", null, labels),
      [size, count(command.primitives), count(command.fragments)].map((text) => h("td.number", null, text)),
      h("td.number.share", { style: `--share: ${100 * command.time / (slowest || 1)}%` }, duration(command.time)));
  };
  const fill = (key) => {
    const ordered = key ? commands.toSorted((one, other) => (other[key] ?? -1) - (one[key] ?? -1)) : commands;
    const rest = commands.length > MAX_ROWS && h("tr", null, h("td.dim", { colspan: 7 }, `${count(commands.length - MAX_ROWS)} more; sort to see the largest`));
    body.replaceChildren(...ordered.slice(0, MAX_ROWS).map(row), ...(rest ? [rest] : []));
  };
  fill(null);
  const orders = [["Recorded order", null], ["Time", "time"], ["Fragments", "fragments"], ["Primitives", "primitives"]];
  const heads = [h("th.number", { style: "width: 0" }, "Subpass"), h("th", null, "Command and pipeline"), h("th", null, "Labels"),
    ["Size", "Primitives", "Fragments", "CPU time"].map((text) => h("th.number", null, text))];
  return h("section.draws", null,
    h("div.bar", null, h("h3", null, "Draws"), commands.length > 1 && choice("Sort by", orders, null, fill)),
    commands.length ? h("div.scroll", null, h("table.list", null, h("thead", null, h("tr", null, heads)), body)) : dim("There are none."));
}

// `wanted` is the subpass and the sheet to show first; either may be missing.
async function passPage(pass, findings, pixel, wanted) {
  const pending = [], viewers = { pixel: findings.find((finding) => finding.pixel)?.pixel };
  const slots = { attachment: h("div"), heat: h("div") };
  let turn = 0;
  const choose = async (at, index) => {
    const own = ++turn;
    for (const button of table.querySelectorAll("button")) button.setAttribute("aria-pressed", button.dataset.cell === `${at}/${index}`);
    const [attachment, heat] = [pass.sheets[index] && await attachmentSection(pass, at, index, viewers), await heatSection(pass, at, pixel)];
    if (own !== turn) return;
    slots.attachment.replaceChildren(attachment ?? "");
    slots.heat.replaceChildren(heat);
    drawViewers();
  };
  const table = diagram(pass, choose, pending), [x, y, width, height] = pass.area;
  const at = Math.min(wanted[0] ?? findings[0]?.place.subpass ?? pass.subpasses.length - 1, pass.subpasses.length - 1);
  const isDrawn = (sheet) => rolesOf(pass.subpasses[at], sheet).some(([, kind]) => kind !== "input");
  await Promise.all([...pending, choose(at, wanted[1] ?? Math.max(pass.sheets.findIndex(isDrawn), 0))]);
  const facts = [
    pass.dynamic ? "dynamic rendering" : "render pass", `area ${width}×${height} at (${x}, ${y})`, counted(drawsOf(pass).length, "draw"),
    `${duration(sum(pass.subpasses.map(subpassTime)))} of CPU time in tiles`,
  ];
  return [
    heading(pass, facts),
    findings.map((finding) => findingCard(finding)),
    pass.sheets.length > 0 && h("section", null, table),
    slots.attachment,
    pixel && h("section", null, await historySection(pass, pixel)),
    drawSection(pass, findings),
    slots.heat,
  ];
}
