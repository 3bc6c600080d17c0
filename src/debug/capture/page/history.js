// The history of the chosen pixel in one pass.

const KILLERS = {
  "depth": "failed the depth test", "stencil": "failed the stencil test", "depth bounds": "failed the depth bounds test",
  "discard": "discarded", "sample mask": "masked by the shader", "alpha to coverage": "dropped by alpha to coverage",
};

// Samples that met the same fate share a line.
function bySample(events, samples, describe) {
  const groups = new Map();
  for (const event of events) {
    const key = JSON.stringify({ ...event, sample: 0 });
    groups.set(key, [...(groups.get(key) ?? []), event]);
  }
  const label = (group) => samples > 1 && dim(`sample${group.length > 1 ? "s" : ""} ${group.map((event) => event.sample).join(",")}: `);
  return [...groups.values()].map((group) => h("div", null, label(group), describe(group[0])));
}

function splitFragments(history) {
  const fragments = [];
  for (const event of history) {
    if (event.event === "fragment") fragments.push({ ...event, events: [] });
    else fragments.at(-1)?.events.push(event);
  }
  return fragments;
}

function fragmentRow(pass, subpass, draw, fragment) {
  const sheetOf = (attachment, aspect) => pass.sheets.find((sheet) => sheet.attachment === attachment && sheet.aspect === aspect);
  const events = (...kinds) => fragment.events.filter((event) => kinds.includes(event.event));
  const outputs = [...subpass.colors, subpass.depth, subpass.stencil];
  const samples = largest(pass.sheets.filter((sheet) => outputs.includes(sheet.attachment)).map((sheet) => sheet.samples));
  const verdict = (event) => [
    event.verdict === "passed" ? tag("passed", "good") : tag(KILLERS[event.verdict], "bad"),
    event.depth && ` ${showFloat(floatOf(event.depth[0]))} ${draw.compare ?? "against"} ${showFloat(floatOf(event.depth[1]))}`,
    event.stencil && ` stencil ${event.stencil[0]}${event.stencil[0] === event.stencil[1] ? "" : ` → ${event.stencil[1]}`}`,
  ];
  const output = (event) => {
    const values = event.integer ? event.words : event.words.map(floatOf);
    const label = subpass.colors.length > 1 && dim(`${event.location}: `);
    return h("div", null, label, !event.integer && swatch(values), (event.integer ? values : values.map(showFloat)).join(", "));
  };
  const write = (event) => {
    const sheet = sheetOf(event.attachment, "color");
    return [
      subpass.colors.length > 1 && dim(`${sheetTitle(sheet)}: `),
      wordsAsTexel(sheet, event.after),
      event.blended && h("div.dim", null, "blended onto ", wordsAsTexel(sheet, event.before)),
    ];
  };
  const corners = [0, 2, 4].map((at) => `(${fragment.corners[at].toFixed(1)}, ${fragment.corners[at + 1].toFixed(1)})`).join(" ");
  const tests = bySample(events("tests", "dropped"), samples, verdict);
  return [
    [drawTitle(draw), h("div.dim", { title: `Triangle ${corners}` },
      `${fragment.front ? "front" : "back"} face, z ${showFloat(floatOf(fragment.depth))}`, fragment.layer > 0 && `, layer ${fragment.layer}`)],
    events("output").length ? events("output").map(output) : dim("no output"),
    tests.length ? tests : dim("no tests"),
    bySample(events("write"), samples, write),
  ];
}

async function historySection(pass, pixel) {
  const rows = [];
  const state = async (subpass, moment, title) => {
    const lines = await Promise.all(pass.sheets.map(async (sheet, index) => {
      if (!rolesOf(subpass, sheet).length || !isWithin([0, 0, sheet.width, sheet.height], pass.imagePixel)) return null;
      const bytes = await loadPicture(subpass[moment][index][0], sheet.format.bytes);
      return bytes && h("div", null, dim(`${sheetTitle(sheet)}: `), describeTexel(sheet, bytes, ...pass.imagePixel));
    }));
    rows.push(h("tr.first", null, h("td.dim", null, title), h("td.mono.readout", { colspan: 3 }, lines)));
  };
  const row = (kind, cells) => rows.push(h(`tr.first.${kind}`, null, cells.map((cell, index) => h(index ? "td.mono" : "td", null, cell))));
  for (const [index, subpass] of pass.subpasses.entries()) {
    await state(subpass, "before", `Subpass ${index} begins`);
    for (const command of subpass.commands) {
      const cleared = command.kind === "clear" && isWithin(command.rect, pixel)
        && pass.sheets.find((sheet) => sheet.attachment === command.attachment && sheet.aspect === command.aspect);
      if (cleared) row("clear", [`Clear of ${sheetTitle(cleared)}`, "", "", wordsAsTexel(cleared, command.texel)]);
      for (const fragment of splitFragments(command.history ?? [])) row("fragment", fragmentRow(pass, subpass, command, fragment));
    }
    await state(subpass, "after", `Subpass ${index} ends`);
  }
  const head = ["Fragment", "Shader output", "Tests", "Written"].map((text) => h("th", null, text));
  return [
    h("div.bar", null, h("h3", null, `History of pixel (${pixel.join(", ")})`)),
    isWithin(pass.area, pixel)
      ? h("div.scroll", null, h("table.list.history", null, h("thead", null, h("tr", null, head)), h("tbody", null, rows)))
      : dim("It lies outside the render area."),
  ];
}
