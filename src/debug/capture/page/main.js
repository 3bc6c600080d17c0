// Reads the records that follow this script, and shows the one that the address names.

function readRecords() {
  return [...document.querySelectorAll('script[type="application/json"]')].flatMap((element) => {
    // The last one is cut short if the program died while writing it.
    try { return [JSON.parse(element.textContent)]; } catch { return []; }
  });
}

function titleOf({ type, place, name }) {
  const given = name ?? place.labels.at(-1);
  return `${type === "pass" ? `Pass ${place.pass}` : `Dispatch ${place.number}`}${given ? ` · ${given}` : ""}`;
}

function heading(record, facts) {
  const { frame, submit, labels } = record.place;
  const all = [`Frame ${frame}, submit ${submit}`, labels.join(" › "), ...facts];
  return h("div", null, h("h2", null, titleOf(record)), dim(all.filter(Boolean).join(" · ")));
}

function isAbout({ place }, record) {
  const isSame = record.type === "pass" ? place.pass === record.place.pass : place.kind === "dispatch" && place.number === record.place.number;
  return isSame && place.submit === record.place.submit;
}

function findingCard(finding, link) {
  return h("section.finding", null,
    tag(finding.check, "bad"), h("h3", null, finding.summary[0].toUpperCase() + finding.summary.slice(1)),
    dim(counted(finding.count, "time")), link && [" · ", h("a", { href: link }, "Show")],
    h("dl", null, finding.details.map(([name, text]) => [h("dt", null, name), h(name === "source" ? "dd.mono" : "dd", null, text)])));
}

function dispatchPage(dispatch, findings) {
  const invocations = [...dispatch.groups, ...dispatch.size].reduce((product, factor) => product * factor);
  const facts = [
    ["shader", dispatch.shader], ["workgroups", dispatch.groups.join(" × ")], ["of size", dispatch.size.join(" × ")],
    ["invocations", count(invocations)], ["time", duration(dispatch.time)],
  ];
  const list = h("dl", null, facts.map(([name, text]) => [h("dt", null, name), h("dd", null, text)]));
  return [heading(dispatch, []), findings.map((finding) => findingCard(finding)), h("section", null, list)];
}

function start() {
  const records = readRecords(), all = (...types) => records.filter((record) => types.includes(record.type));
  const [about] = all("about"), [full] = all("full"), findings = all("finding");
  const items = all("pass", "dispatch").sort((one, other) => one.place.submit - other.place.submit);
  for (const total of all("total")) Object.assign(findings.find((finding) => finding.number === total.number) ?? {}, { count: total.count });
  const findingsOf = (item) => findings.filter((finding) => isAbout(finding, item));

  const links = [h("a", { href: "#findings" }, h("span.name", null, "Findings"), tag(count(findings.length), findings.length ? "bad" : null))];
  items.forEach((item, index) => {
    const { frame, submit } = item.place, own = findingsOf(item).length;
    if (submit !== items[index - 1]?.place.submit) links.push(h("h3", null, `Frame ${frame} · submit ${submit}`));
    links.push(h("a", { href: `#${index}`, title: titleOf(item) }, h("span.name", null, titleOf(item)),
      own > 0 && tag(own, "bad"), item.type === "pass" && dim(counted(drawsOf(item).length, "draw"))));
  });
  const nav = h("nav", null, links), main = h("main"), passes = all("pass").length;
  document.title = `${about.program} · Smalti capture`;
  document.body.prepend(
    h("header", null, h("h1", null, about.program),
      dim(`${count(passes)} ${passes === 1 ? "pass" : "passes"}, captured by Smalti ${about.version}`),
      full && tag(`Cut short at the limit of ${full.limit} MiB`, "warn")),
    nav, main);

  const findingsPage = () => {
    const link = (finding) => {
      const index = items.findIndex((item) => isAbout(finding, item));
      return index >= 0 && `#${index}`;
    };
    const none = h("section", null, dim("There are none. Checks run only with --check."));
    return [h("h2", null, "Findings"), findings.length ? findings.map((finding) => findingCard(finding, link(finding))) : none];
  };
  // The address is #findings, or #ITEM/SUBPASS/SHEET with any of the last two left off.
  const show = async () => {
    const hash = location.hash, first = Math.max(items.findIndex((item) => findingsOf(item).length), 0);
    const [index, ...wanted] = hash.length > 1 ? hash.slice(1).split("/").map(Number) : [first], item = items[index];
    for (const link of nav.querySelectorAll("a")) {
      if (link.hash === (item ? `#${index}` : "#findings")) link.setAttribute("aria-current", "page");
      else link.removeAttribute("aria-current");
    }
    main.setAttribute("aria-busy", true);
    const page = !item ? findingsPage()
      : item.type === "pass" ? await passPage(item, findingsOf(item), about.pixel, wanted) : dispatchPage(item, findingsOf(item));
    if (hash !== location.hash) return;
    main.replaceChildren(...h("div", null, page).childNodes);
    main.removeAttribute("aria-busy");
    drawViewers();
  };
  addEventListener("hashchange", show);
  show();
}

addEventListener("DOMContentLoaded", start);
