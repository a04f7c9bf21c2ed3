// A part's demand over time as bars, then its forecast, with its estimated rate as a line.

const PERIOD_NAMES = { 1: "month", 3: "quarter", 12: "year" };
const PLOT = { width: 720, height: 110, left: 52, top: 8, bottom: 22 };

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A single stored value holds for every period of the coming year.
function comingPeriods({ months, periods, forecast, forecast_low, forecast_high }) {
  return Array.from({ length: forecast.length ? 12 / months : 0 }, (_, number) => {
    const index = number % forecast.length;
    return { position: periods + number, mean: forecast[index], low: forecast_low[index], high: forecast_high[index] };
  });
}

function demandPlot(demand) {
  const { months, first_month, positions, units, units_per_period: rate } = demand;
  const { width, height, left, top, bottom } = PLOT;
  const coming = comingPeriods(demand);
  const periods = demand.periods + coming.length;
  const most = Math.max(rate, ...units, ...coming.map(({ high }) => high)) || 1;
  const step = (width - left) / periods;
  const x = (position) => left + position * step;
  const y = (value) => top + height * (1 - Math.max(value, 0) / most);
  const month = (position) => first_month + position * months;
  const year = (position) => Math.floor(month(position) / 12);
  const date = (position) => `${year(position)}-${String((month(position) % 12) + 1).padStart(2, "0")}`;
  const across = (value, name) => shape("line", { x1: left, x2: width, y1: y(value), y2: y(value), class: name });
  const scale = (value) => shape("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, amount(value));

  const bars = positions.map((position, index) =>
    shape(
      "rect",
      { x: x(position + 0.1), width: 0.8 * step, y: y(units[index]), height: y(0) - y(units[index]) },
      shape("title", {}, `${date(position)}: ${amount(units[index])}`),
    ),
  );
  const forecasts = coming.map(({ position, mean, low, high }) =>
    shape(
      "g",
      { class: "forecast" },
      shape("title", {}, `${date(position)}: ${amount(mean)} expected, ${amount(low)} to ${amount(high)}`),
      shape("path", { d: `M${x(position)} ${y(low)}h${step}V${y(high)}h${-step}z` }),
      shape("line", { x1: x(position), x2: x(position + 1), y1: y(mean), y2: y(mean) }),
    ),
  );
  const stride = Math.ceil(70 / step / 6) * 6;
  const dates = [...Array(periods).keys()]
    .filter((position) => position % (step > 70 ? 1 : stride) === 0 && x(position) < width - 50)
    .map((position) => shape("text", { x: x(position), y: y(0) + 16 }, date(position)));
  const caption =
    `Units a ${PERIOD_NAMES[months]}. The dashed line is the estimated rate, ${amount(rate)}.` +
    (coming.length ? " The solid line is the forecast, and the band is its 90% interval." : "");
  const plot = shape(
    "svg",
    { viewBox: `0 0 ${width} ${top + height + bottom}`, role: "img", "aria-label": caption },
    across(0, "axis"), scale(0), scale(most), ...dates, ...bars, ...forecasts, across(rate, "rate"),
  );
  return element("figure", { className: "demand" }, element("figcaption", {}, caption), plot);
}
