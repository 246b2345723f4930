import uPlot from 'uplot';
import type { Lull, RunView } from '../../analytics/report/view.js';
import { LULL_SHADES, paintFills, paintLulls, paintRules, type Rule } from './chart-marks.js';
import { type Child, h, patch } from './dom.js';
import { clock, day, fixed } from './numbers.js';
import { THEME_CHANGED, themed } from './theme.js';

interface Line {
  readonly label: string;
  /** The name of a CSS variable. */
  readonly colour: string;
  readonly fill?: string;
  readonly dash?: number[];
  readonly width?: number;
  readonly stepped?: boolean;
  /** It has a value in the legend only under the cursor, as when it runs into the future. */
  readonly isOnlyPointedAt?: boolean;
}

interface ChartData {
  readonly unit: string;
  readonly decimals: number;
  readonly times: readonly number[];
  /** One for each line. */
  readonly values: readonly (readonly (number | null)[])[];
  /** The index of the present. */
  readonly now: number;
  readonly from: number;
  readonly to: number;
  /** Values that must be in view besides the lines. */
  readonly include: readonly number[];
  readonly lulls: readonly Lull[];
  readonly rules: readonly Rule[];
  readonly fills?: RunView['fills'];
  /** Shown over a chart that has no values. */
  readonly whenEmpty: string;
}

export interface ChartSpec {
  readonly id: string;
  readonly title: string;
  readonly lines: readonly Line[];
  /** Every chart shades them alike, so one legend is enough. */
  readonly namesLulls?: boolean;
  data(view: RunView): ChartData;
}

const AXIS_FONT_PX = 11;
const TIME_STEPS_MS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count * 1_000, count * 60_000]),
  ...[1, 2, 3, 6, 12, 24, 48, 120, 240, 720].map((hours) => hours * 3_600_000),
].sort((a, b) => a - b);
const KEY_STEPS: Record<string, number> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  PageUp: -20,
  PageDown: 20,
  Home: -1e9,
  End: 1e9,
};

function timeLabels(_plot: uPlot, times: number[], _axis: number, _space: number, stepMs: number): string[] {
  const isMidnight = (time: number) => time % 86_400_000 === 0;
  return times.map((time) =>
    stepMs < 60_000 ? clock(time) : isMidnight(time) && stepMs >= 3_600_000 ? day(time) : clock(time).slice(0, 5),
  );
}

function valueLabels(_plot: uPlot, values: number[], _axis: number, _space: number, step: number): string[] {
  const [figures = '', exponent] = Number(step.toPrecision(3)).toExponential().split('e');
  const decimals = Math.max(0, (figures.split('.')[1]?.length ?? 0) - Number(exponent));
  return values.map((value) => fixed(value, decimals));
}

/** One time chart with its legend. The dashboard and the report draw every chart with this. */
export class Chart {
  readonly element: HTMLElement;
  private readonly heading = h('h2');
  private readonly legend = h('div', 'legend');
  private readonly note = h('p', 'chart-note');
  private readonly frame: HTMLElement;
  private plot: uPlot | undefined;
  private data: ChartData | undefined;

  constructor(private readonly spec: ChartSpec) {
    const label = `Chart: ${spec.title}. The arrow keys move through time, and the legend gives the values.`;
    this.frame = h('div', { class: 'plot', role: 'img', tabindex: '0', 'aria-label': label }, this.note);
    this.element = h(
      'section',
      { class: 'card chart', id: spec.id },
      h('header', {}, this.heading, this.legend),
      this.frame,
    );
    new ResizeObserver(() => this.plot?.setSize(this.size)).observe(this.frame);
    addEventListener(THEME_CHANGED, () => this.plot?.redraw(false, true));
    this.frame.addEventListener('keydown', (event) => this.moveCursor(event));
    this.frame.addEventListener('blur', () => this.plot?.setCursor({ left: -10, top: -10 }));
  }

  show(view: RunView): void {
    const data = this.spec.data(view);
    this.data = data;
    const aligned = [data.times, ...data.values] as unknown as uPlot.AlignedData;
    if (this.plot === undefined) this.plot = new uPlot(this.options(), aligned, this.frame);
    else this.plot.setData(aligned);
    patch(this.heading, this.spec.title, h('small', {}, data.unit));
    patch(this.note, data.values.every((line) => line.every((value) => value === null)) && data.whenEmpty);
    this.showLegend();
  }

  private get size() {
    return { width: this.frame.clientWidth || 300, height: this.frame.clientHeight || 200 };
  }

  private options(): uPlot.Options {
    const data = () => this.data as ChartData;
    const axis = { stroke: () => themed('muted'), font: `${AXIS_FONT_PX}px ${themed('font')}`, ticks: { show: false } };
    const widthOf = (labels: string[] | null) => Math.max(0, ...(labels ?? []).map(({ length }) => length));
    return {
      ...this.size,
      ms: 1,
      tzDate: (time) => uPlot.tzDate(new Date(time), 'Etc/UTC'),
      padding: [8, 24, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { size: 6 } },
      scales: { x: { range: () => [data().from, data().to] }, y: { range: () => this.valueRange() } },
      axes: [
        { ...axis, size: 26, space: 60, incrs: TIME_STEPS_MS, grid: { show: false }, values: timeLabels },
        {
          ...axis,
          space: 36,
          size: (_plot, labels) => Math.max(36, 12 + widthOf(labels) * AXIS_FONT_PX * 0.62),
          grid: { stroke: () => themed('grid'), width: 1 },
          values: valueLabels,
        },
      ],
      series: [
        {},
        ...this.spec.lines.map(({ colour: stroke, fill, dash, width = 1.5, stepped }) => ({
          width,
          dash: dash?.map((length) => length * devicePixelRatio),
          stroke: () => themed(stroke),
          fill: fill === undefined ? undefined : () => themed(fill),
          paths: stepped ? uPlot.paths.stepped?.({ align: 1 }) : uPlot.paths.linear?.(),
          points: { show: false },
        })),
      ],
      hooks: {
        drawAxes: [(plot) => paintLulls(plot, data().lulls)],
        draw: [
          (plot) => {
            const { rules, fills } = data();
            paintRules(plot, rules);
            if (fills !== undefined) paintFills(plot, fills);
          },
        ],
        setCursor: [() => this.showLegend()],
      },
    };
  }

  private valueRange(): [number, number] {
    const { values, include, decimals } = this.data as ChartData;
    const all = [...values.flat(), ...include].filter((value) => value !== null);
    const [low, high] = all.length === 0 ? [0, 1] : [Math.min(...all), Math.max(...all)];
    const margin = Math.max((high - low) * 0.1, 10 ** -decimals);
    return [low === 0 ? 0 : low - margin, high + margin];
  }

  private showLegend(): void {
    const { times, values, now, decimals, fills, lulls } = this.data as ChartData;
    const pointed = this.plot?.cursor.idx ?? undefined;
    const time = pointed === undefined ? undefined : times[pointed];
    const entry = (swatch: string, name: string, label: string, value?: Child) =>
      h('span', 'entry', h('i', { class: swatch, style: `color: var(--${name})` }), label, value);
    const lines = this.spec.lines.map((line, index) => {
      if (values[index]?.every((value) => value === null)) return undefined;
      const value = time === undefined && line.isOnlyPointedAt ? null : (values[index]?.[pointed ?? now] ?? null);
      return entry(
        line.dash ? 'dashed' : line.fill === line.colour ? 'shade' : 'solid',
        line.colour,
        line.label,
        value !== null && h('b', {}, fixed(value, decimals)),
      );
    });
    const marks = (['maker', 'taker'] as const).map(
      (kind) => fills !== undefined && entry(kind, kind, kind === 'maker' ? 'Maker fill' : 'Taker fill'),
    );
    const causes = this.spec.namesLulls ? [...new Set(lulls.map(({ cause }) => cause))] : [];
    const shades = causes.map((cause) => entry('shade', LULL_SHADES[cause][1], LULL_SHADES[cause][0]));
    patch(this.legend, ...lines, ...marks, ...shades);
    this.element.dataset.cursor = time === undefined ? '' : `${clock(time)} UTC`;
  }

  private moveCursor(event: KeyboardEvent): void {
    const { plot, data } = this;
    const step = KEY_STEPS[event.key];
    if (step === undefined || plot === undefined || data === undefined) return;
    event.preventDefault();
    const index = Math.min(data.times.length - 1, Math.max(0, (plot.cursor.idx ?? data.now) + step));
    plot.setCursor({ left: Math.max(0, plot.valToPos(data.times[index] ?? data.from, 'x')), top: 1 });
  }
}
