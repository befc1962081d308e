// Draws each figure of chart.html, and keeps its table on the period that the chart shows.
//
// Time is an axis of categories, one for each value. plotly's date axis knows no time zones, and would lay the two
// hours from 02:00 in October on top of each other. A label reads "31.10.2027 02:15 +01:00", or only its start.
"use strict";

const MAX_ROWS = 400;
const PIXELS_PER_TICK = 70;
// Which labels get a tick, from fine to coarse.
const TICKS = [
  /./, / ..:00/, / (00|03|06|09|12|15|18|21):00/, / (00|06|12|18):00/, / (00|12):00/, /^.{10}($| 00:00)/,
  /^[0-2][13579].{8}($| 00:00)/, /^(01|08|15|22).{8}($| 00:00)/, /^01.{8}($| 00:00)/,
  /^01\.(01|04|07|10).{5}($| 00:00)/,
];
const language = document.documentElement.lang;

// plotly reads tags in names.
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function cell(tag, text, properties) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

class Chart {
  constructor(figure, data) {
    Object.assign(this, data, { figure, plot: figure.querySelector(".plot"), rows: figure.querySelector("tbody") });
    this.places = this.unit === "kW" ? 3 : 1;
    this.number = new Intl.NumberFormat(language, { minimumFractionDigits: this.places, maximumFractionDigits: this.places });
    [this.first, this.end] = [0, this.labels.length];
  }

  async draw() {
    this.figure.querySelector(".drawn").hidden = false;
    this.figure.querySelector("h2").textContent = this.title;
    this.figure.querySelector("thead").insertRow().append(
      cell("th", this.time, { scope: "col" }),
      ...this.series.map(({ name }) => cell("th", `${name}, ${this.unit}`, { scope: "col", className: "number" })),
    );
    this.fillTable();
    const traces = this.series.map(({ name, values }) => ({
      name: escaped(name), x: this.labels, y: values, line: { shape: "hvh", width: 1.5 },
      mode: values.length > 1 ? "lines" : "markers",
    }));
    await Plotly.newPlot(this.plot, traces, this.layout(), { displayModeBar: false, responsive: true, showTips: false });
    this.plot.on("plotly_relayout", (change) => "xaxis.tickvals" in change || this.followDrag());
    this.plot.on("plotly_hover", ({ points }) => this.markRow(points[0].pointIndex));
    for (const button of this.figure.querySelectorAll("button")) {
      button.addEventListener("click", () => this.move(Number(button.dataset.zoom ?? 1), Number(button.dataset.pan ?? 0)));
    }
  }

  layout() {
    return {
      font: { family: "system-ui, sans-serif", color: "#1c2530" },
      separators: language === "de" ? ",." : ".,",
      margin: { t: 10, r: 15, b: 40, l: 40 },
      hovermode: "x unified",
      hoverlabel: { namelength: -1 },
      showlegend: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      xaxis: { type: "category", ticks: "outside", showgrid: true, tickangle: 0, ...this.period() },
      yaxis: {
        title: { text: this.unit }, fixedrange: true, automargin: true, rangemode: "tozero",
        tickformat: ",~f", hoverformat: `,.${this.places}f`,
      },
    };
  }

  // A value lies on the middle of its category, so its time begins half a category earlier.
  period() {
    const shown = Array.from({ length: this.end - this.first }, (_, offset) => this.first + offset);
    const room = this.plot.clientWidth / PIXELS_PER_TICK;
    const choices = TICKS.map((pattern) => shown.filter((index) => pattern.test(this.labels[index])));
    const ticks = choices.find((indexes) => indexes.length <= room) ?? choices.at(-1);
    const text = (index, position) => {
      const [day, time] = this.labels[index].split(" ");
      if (!time || time === "00:00") return day.slice(0, 6);
      return position ? time : `${time}<br>${day.slice(0, 6)}`;
    };
    return { range: [this.first - 0.5, this.end - 0.5], tickvals: ticks.map((index) => index - 0.5), ticktext: ticks.map(text) };
  }

  followDrag() {
    const [from, to] = this.plot.layout.xaxis.range;
    this.show(from + 0.5, to - from);
  }

  move(zoom, pan) {
    const count = this.end - this.first;
    const zoomed = Math.min(count * zoom, this.labels.length);
    this.show(this.first + (count - zoomed) / 2 + pan * count, zoomed);
  }

  show(first, count) {
    count = Math.min(Math.max(Math.round(count), 2), this.labels.length);
    this.first = Math.min(Math.max(Math.round(first), 0), this.labels.length - count);
    this.end = this.first + count;
    this.fillTable();
    const { range, tickvals, ticktext } = this.period();
    Plotly.relayout(this.plot, { "xaxis.range": range, "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  }

  fillTable() {
    const end = Math.min(this.end, this.first + MAX_ROWS);
    this.rows.replaceChildren();
    for (let index = this.first; index < end; index++) {
      const texts = this.series.map(({ values }) => (values[index] === null ? "–" : this.number.format(values[index])));
      this.rows.insertRow().append(
        cell("th", this.labels[index], { scope: "row" }),
        ...texts.map((text) => cell("td", text, { className: "number" })),
      );
    }
    this.figure.querySelector(".cut").hidden = end === this.end;
  }

  markRow(index) {
    this.rows.querySelector(".hovered")?.classList.remove("hovered");
    const row = this.rows.rows[index - this.first];
    if (!row) return;
    row.classList.add("hovered");
    const box = this.figure.querySelector(".values");
    box.scrollTop = row.offsetTop - box.clientHeight / 2;
  }
}

for (const figure of document.querySelectorAll("figure.chart")) {
  fetch(figure.dataset.values)
    .then((response) => response.json())
    .then((data) => new Chart(figure, data).draw())
    .catch((error) => {
      figure.querySelector(".drawn").hidden = true;
      figure.querySelector(".failed").hidden = false;
      console.error(error);
    });
}
