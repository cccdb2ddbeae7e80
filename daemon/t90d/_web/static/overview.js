// The first page: what needs a person, and then every job, cell and instrument.
import { cellCard, procedureCard } from "./cards.js";
import { el, table, update } from "./dom.js";
import { symbol } from "./format.js";
import { needsYou } from "./needs.js";
import { simulated } from "./tags.js";

function instrumentValue({ value }) {
  if ("humidity_percent" in value) return `${value.temperature_c.toFixed(2)} °C, ${value.humidity_percent.toFixed(1)} % relative humidity`;
  if ("temperature_c" in value) return `${value.temperature_c.toFixed(2)} °C, set to ${value.setpoint_c?.toFixed(2)} °C`;
  if ("pressure_pa" in value) return `${value.pressure_pa.toFixed(1)} Pa`;
  return "channel" in value ? `channel ${value.channel}${value.current_ma ? `, ${value.current_ma.toFixed(3)} mA` : ""}` : "";
}

function instruments(view, lab) {
  const health = (state) => (view.online ? el(`span.tag.${{ ok: "good", failing: "bad" }[state.health] ?? "warn"}`, {}, state.health) : el("span.tag", {}, "unknown"));
  const rows = Object.entries(lab.instruments).map(([name, state]) =>
    [name, health(state), view.online ? state.error ?? instrumentValue(state) : "", el("span.muted", {}, state.identity ?? state.driver)]);
  return el("div.card", {}, table(["Instrument", "Health", "Latest", "Identity"], rows, "text.instruments"));
}

function labSection(view, lab) {
  const procedures = (isOver) => el("div.cards", {}, Object.entries(lab.procedures)
    .filter(([, { state }]) => ["done", "aborted"].includes(state.status) === isOver)
    .map(([name, each]) => procedureCard(view, lab, name, each)));
  return el("section", { "data-lab": view.labName },
    el("div.row.heading", {},
      el("h1", {}, view.labName),
      el(`span.tag.${view.online ? "good" : "bad"}`, {}, view.online ? "● online" : "✗ offline"),
      simulated(lab.status.simulated),
      el("span.muted", {}, `Corrected ${symbol()}`)),
    el("div.stack", {},
      needsYou(view, lab),
      procedures(false),
      el("div.cards", {}, Object.entries(lab.cells).map(([name, cell]) => cellCard(view, lab, name, cell))),
      procedures(true),
      instruments(view, lab)));
}

export class OverviewPage {
  constructor(root) {
    this.root = root;
  }

  show({ labs, viewOf }) {
    const sections = Object.entries(labs).map(([name, lab]) => labSection(viewOf(name), lab));
    update(this.root, sections.length ? sections : el("p.muted", {}, "No laboratory has published yet."));
  }
}
