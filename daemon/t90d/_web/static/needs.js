// All that waits for a person: prompts, jobs that stand still, and alarms.
import { address, el, withCode } from "./dom.js";
import { moment, sentence, withLocalTimes } from "./format.js";
import { button, hourOf, opener, when } from "./jobs.js";

// A cell that a procedure uses shows that procedure's state, and is no job of its own.
function jobsOf(lab) {
  const of = (section) => Object.entries(lab[section]).map(([name, subject]) => ({ section, name, ...subject }));
  return [...of("procedures"), ...of("cells")];
}

function heading(view, { section, name }, what) {
  return el("div", {}, el("strong", {}, what), " · ", el("a", { href: address(view.labName, section, name), "data-slot": `need ${name}` }, name));
}

function prompt(view, job) {
  const { id, text, answers } = job.state.prompt;
  const answer = (kind, label, given) => button(kind, label, view, { name: job.name, verb: "confirm", answer: given, prompt: id });
  const buttons = answers.includes("no") ? [answer("primary", "Yes", "yes"), answer("plain", "No", "no")] : answer("primary", "Confirm", "yes");
  return el("li.need.prompt", { "data-need": job.name }, el("div", {}, heading(view, job, "Waiting for you"), el("p.asked", {}, text)), el("div.row", {}, buttons));
}

function standstill(view, job) {
  const { name, state } = job;
  const [what, text, control] = state.status === "paused"
    ? ["Paused", state.waiting_for, button("plain", "Resume", view, { name, verb: "resume" })]
    : ["Held back", "A job before it has failed. Look at its cells before you let it go on",
      button("plain", "Let it start", view, { name, verb: "start" }, { question: `Have you looked at the cells of ${name}?` })];
  return el("li.need.held", { "data-need": name }, el("div", {}, heading(view, job, what), el("p", {}, sentence(text))), el("div.row", {}, control));
}

// An alarm's id ends in its kind.
function remedies(view, alarm) {
  const { subject: name } = alarm;
  const kind = alarm.id.slice(name.length + 1);
  return [
    kind === "jump" && button("plain", "Use the new R(TPW)", view, { name, verb: "confirm" }, { question: `Is the change in ${name} real? Its new R(TPW) is then used.` }),
    kind === "edited" && view.hasForms && opener("Take up the edited file", view, "reload", {}),
    kind === "place" && view.hasForms && opener("Say where it is…", view, "sayWhere", {}),
    alarm.needs_acknowledging && button("plain", "Acknowledge", view, { name, verb: "acknowledge" })];
}

function alarmed(view, alarm) {
  return el("li.need.alarm", {},
    el("div", {}, el("strong", {}, `⚠ ${alarm.subject}: ${withLocalTimes(alarm.what)}.`), el("p", {}, withCode(alarm.remedy), `. Since ${moment(alarm.since)}.`)),
    el("div.row", {}, remedies(view, alarm)));
}

function waiting(lab) {
  const jobs = jobsOf(lab);
  const own = jobs.filter(({ state }) => !state.procedure);
  return {
    alarms: lab.alarms,
    // A request to turn the bridge's current is the cell's own, whoever has the cell.
    asking: jobs.filter(({ state }) => state.prompt && (!state.procedure || state.prompt.id.startsWith("current"))),
    still: own.filter(({ state }) => state.status === "paused" || (state.status === "queued" && state.person_needed_in_s === 0)),
  };
}

export const countNeeds = (lab) => Object.values(waiting(lab)).flat().length;

function next(lab) {
  const dueS = ({ state, state_age_s: ageS }) => state.person_needed_in_s - ageS;
  const [job] = jobsOf(lab).filter(({ state }) => !state.procedure && state.status === "running" && state.person_needed_in_s != null).sort((a, b) => dueS(a) - dueS(b));
  if (!job) return null;
  const { state, state_age_s: ageS } = job;
  return ` ${job.name} will ${when(state, ageS, state.person_needed_in_s)}, at about ${hourOf(state, Math.max(state.person_needed_in_s, ageS))}.`;
}

export function needsYou(view, lab) {
  const { alarms, asking, still } = waiting(lab);
  const items = [...alarms.map((each) => alarmed(view, each)), ...asking.map((each) => prompt(view, each)), ...still.map((each) => standstill(view, each))];
  const calm = view.online ? [el("strong", {}, "Nothing needs you now."), next(lab)] : "This laboratory is offline, so what needs you is not known.";
  return el("section.needs", { "aria-label": "Needs you", "data-home": `needs ${view.labName}`, tabindex: -1 },
    items.length ? [el("h2", {}, view.online ? "Needs you" : "Needed you, when last heard"), el("ul", {}, items)] : el("p.card.calm", {}, calm));
}
