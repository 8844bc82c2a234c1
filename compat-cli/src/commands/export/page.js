"use strict";
// Each release is [start, end, boot minimum, partial support]. A browser test holds this to `rmq-compat check`.
const releases = new Map(Object.entries(JSON.parse(document.getElementById("releases").textContent)));
const numbers = (text) => text.split(".").map(Number);

function precedes(a, b) {
  const at = [0, 1, 2, 3, 4].find((i) => (a[i] ?? 0) !== (b[i] ?? 0));
  return at !== undefined && (a[at] ?? 0) < (b[at] ?? 0);
}

function answer(rabbitmq, erlang) {
  if (!rabbitmq || !erlang) return "Enter both versions to check a pair.";
  const release = releases.get(rabbitmq.replace(/^v/, ""));
  if (!release) return `Cannot tell: RabbitMQ ${rabbitmq} is not on this page. Enter a full release, like 4.2.4.`;
  if (/^[\d.]+[-~]?rc/.test(erlang)) return "Not supported: a pre-release is never supported.";
  if (!/^\d+(\.\d+){0,4}$/.test(erlang)) return "Cannot tell: enter Erlang/OTP as numbers, like 27.3.4.";
  const given = numbers(erlang);
  if (given[0] < 17) return "Cannot tell: that is an ERTS version, as `erl -version` prints it, not an OTP version.";

  // A bare major stands for its whole series.
  const highest = given.length === 1 ? [given[0], Infinity] : given;
  const [start, end, boot] = release.slice(0, 3).map((bound) => numbers(bound ?? "0"));
  const needs = `RabbitMQ ${rabbitmq} needs Erlang/OTP ≥ ${release[0]} and < ${release[1]}`;
  if (precedes(highest, boot)) return `Not supported: ${needs}, and will not boot on ${erlang}.`;
  if (precedes(highest, start)) return `Not supported: ${needs}; ${erlang} is too old.`;
  const partial = release[3]?.[0] === given[0] ? ` It has ${release[3][1]}.` : "";
  if (!precedes(given, end)) return `Not supported: ${needs}; ${erlang} is too new.${partial}`;
  if (precedes(given, start) || precedes(given, boot) || !precedes(highest, end)) {
    return `Cannot tell: ${needs}. Enter the full Erlang/OTP version.`;
  }
  return `Supported: ${needs}.`;
}

const form = document.getElementById("check");
const update = () => {
  form.elements.answer.value = answer(form.elements.rabbitmq.value.trim(), form.elements.erlang.value.trim());
};
form.addEventListener("input", update);
form.addEventListener("submit", (event) => event.preventDefault());
form.hidden = false;
update();
